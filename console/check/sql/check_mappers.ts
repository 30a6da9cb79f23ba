import { evaluate, isExact } from "../evaluate.ts";
import type { MapperFact } from "../facts.ts";
import type { Report } from "../report.ts";
import type { SqlContext } from "./check_statements.ts";

/** Has the database look up the table and the columns of each `TableDataMapper`. */
export async function checkMappers(
  report: Report,
  mappers: readonly MapperFact[],
  context: SqlContext,
): Promise<void> {
  for (const mapper of mappers) {
    const doubt = await checkMapper(report, mapper, context);
    if (doubt) report.cannotJudge(mapper.span, doubt);
    else report.checked.mappers++;
  }
}

/** Gives the reason, if the mapper cannot be judged. */
async function checkMapper(
  report: Report,
  { span, table, columns }: MapperFact,
  { dialect, inspector, ownTables }: SqlContext,
): Promise<string | undefined> {
  if (!isExact(table) || table.kind === "choice") return "the mapper's table is not written out";
  if (!inspector) return "there is no database to ask";
  const name = String(evaluate(table));
  const from = name.split(".").map(dialect.quoteIdentifier).join(".");
  const select = (list: string) => inspector.inspect(`SELECT ${list} FROM ${from}`);

  const refusal = await select("1");
  if (refusal?.kind === "undecided") return refusal.message;
  if (refusal && ownTables.has(name)) return `the app makes the table "${name}" as it runs`;
  if (refusal) {
    const place = table.kind === "literal" && table.span || span;
    const message = refusal.kind === "table" ? `There is no table "${name}"` : refusal.message;
    return void report.fault(place, message, span);
  }
  for (const [column, uses] of Map.groupBy(columns, ({ value }) => String(value))) {
    if ((await select(dialect.quoteIdentifier(column)))?.kind !== "column") continue;
    for (const use of uses) {
      report.fault(use.span ?? span, `The table "${name}" has no column "${column}"`, span);
    }
  }
}
