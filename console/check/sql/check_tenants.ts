import { type IModel, mappingsOf } from "../../../orm/model/model.ts";
import type { StatementFact } from "../facts.ts";
import type { Report } from "../report.ts";
import type { Result } from "../rows/results.ts";
import { type Item, nodesIn, referenceOf, wordsOf } from "../rows/tree.ts";

/** For each table with a tenant, the column that holds it or that leads to the parent which does. */
export type TenantColumns = readonly { readonly table: string; readonly column: string }[];

export function tenantColumns(model: IModel | undefined): TenantColumns {
  let mappings;
  try {
    mappings = model ? [...mappingsOf(model).values()] : [];
  } catch {
    // The type check reports a model that does not fit its schema.
    return [];
  }
  return mappings.flatMap(({ table, tenant }) => {
    const field = tenant && ("field" in tenant ? tenant.field : tenant.key.fields[0]);
    return field ? [{ table, column: field.column }] : [];
  });
}

/** Warns of each table whose tenant a statement never mentions. Only selecting it does not count. */
export function checkTenants(
  report: Report,
  { span, isScoped, state }: StatementFact,
  { tree }: Result,
  tenants: TenantColumns,
): void {
  // Other code may add the condition to a chain that no call runs as it stands.
  if (isScoped || state || tenants.length === 0) return;
  if (!tree) return report.cannotJudge(span, "its SQL cannot be searched for tenants' tables");
  const nodes = nodesIn(tree);
  const used = nodes.flatMap(({ Table, TableName }) => {
    const name = Table?.name ?? TableName;
    return name ? [wordsOf(name).at(-1)!.value.toLowerCase()] : [];
  });
  const selected = new Set((nodes as Item[]).flatMap(({ UnnamedExpr, ExprWithAlias }) => {
    const expr = UnnamedExpr ?? ExprWithAlias?.expr;
    return expr && referenceOf(expr) || [];
  }));
  const mentioned = nodes.flatMap((node) => referenceOf(node) ?? [])
    .filter((word) => !selected.has(word)).map(({ value }) => value.toLowerCase());
  for (const { table, column } of tenants) {
    const isUsed = used.includes(table.split(".").at(-1)!.toLowerCase());
    if (!isUsed || mentioned.includes(column.toLowerCase())) continue;
    const message = `This statement reaches every tenant's rows of "${table}": ` +
      `it has no condition on "${column}"`;
    report.addSqlFinding(span, { message, isWarning: true }, span);
  }
}
