/** Keeps writes to the rows of one tenant. */
import { ForeignKeyViolationException } from "../../../databases/database_exception.ts";
import type { Row } from "../../../databases/driver.ts";
import { describe } from "../../entity.ts";
import { OrmException } from "../../orm_exception.ts";
import { StaleEntityException } from "../../stale_entity_exception.ts";
import { isBlank, keyOfRow, toKey, toPart, valuesOf } from "../../tables/keys.ts";
import { columnsOf } from "../../tables/layout.ts";
import { hasIds, lookUp } from "../../tables/look_up.ts";
import { selectRows } from "../../tables/select.ts";
import type { Journal } from "../../unit_of_work/journal.ts";
import type { Write } from "../../unit_of_work/writes.ts";
import type { Field, Mapping } from "../definition/mapping.ts";
import type { ModelContext } from "../storage/model_context.ts";
import { scopeOf } from "../storage/scope.ts";
import type { WritesByTable } from "./key_order.ts";
import type { JoinPairs } from "./relation_changes.ts";

/** The field that holds a table's tenant, if it has one of its own. */
export function tenantField({ tenant }: Mapping): Field | undefined {
  return tenant && "field" in tenant ? tenant.field : undefined;
}

/** Before a commit's writes: gives new entities the tenant, and refuses what may be another's. */
export function claimWrites(context: ModelContext, journal: Journal, writes: Write[]): void {
  for (const { kind, record: { entity, isStored } } of writes) {
    const mapping = context.mappingOf(entity);
    const tenant = mapping && context.tenantFor(mapping);
    if (tenant === undefined) continue;
    if (kind !== "add" && !isStored) {
      throw new OrmException(
        `Cannot ${kind} ${describe(entity)}: its table has a tenant, so read it through this ` +
          "unit of work first",
      );
    }
    const field = tenantField(mapping!);
    if (!field) continue;
    if (kind === "add" && isBlank(field.get(entity))) {
      if (mapping!.key.every((it) => it === field)) {
        throw new OrmException(`Cannot add ${describe(entity)}, a new tenant: use EVERY_TENANT`);
      }
      journal.set(entity, field, tenant);
    }
    checkTenant(mapping!, field, field.get(entity), tenant);
  }
}

/** Locks the rows to update or delete, and refuses one that has become another tenant's. */
export async function lockOwnRows(context: ModelContext, tables: WritesByTable): Promise<void> {
  const mappings = [...tables.keys()].filter((it) => !!it).sort((a, b) => a.rank - b.rank);
  for (const mapping of mappings) {
    const own = tables.get(mapping)!.filter(({ kind }) => kind !== "add");
    if (own.length === 0 || context.tenantFor(mapping) === undefined) continue;
    const table = context.tableOf(mapping);
    const { sql, values } = scopeOf(context, mapping, undefined, "include");
    const key = table.listOf(table.key);
    const rows = await selectRows(table, {
      items: key,
      extras: { sql: `, (${sql}) AS owned__`, values },
      where: hasIds(table, own.map(({ record }) => record.key!)),
      orderBy: key,
      lock: true,
    });
    const row = rows.find((it) => !it.owned__);
    if (!row) continue;
    const { record } = own.find((it) => it.record.key === keyOfRow(mapping.key, row)) ?? own[0];
    throw new StaleEntityException(record.entity, record.key, undefined, "is not the tenant's");
  }
}

/** After a commit's writes, when every key is known. A refusal rolls them back. */
export async function checkWrites(context: ModelContext, tables: WritesByTable, links: JoinPairs) {
  for (const [mapping, own] of tables) {
    const rows = own.filter(({ kind }) => kind !== "delete").map(({ record, stored }) => (
      { row: record.snapshot?.row ?? mapping?.toRow(record.entity) ?? {}, stored }
    ));
    if (mapping) await checkRows(context, mapping, rows);
  }
  for (const [{ ends }, pairs] of links) {
    for (const [side, { mapping, references }] of ends.entries()) {
      const keys = pairs.map((pair) => valuesOf(references, pair[side]));
      await checkOwned(context, mapping, references, keys);
    }
  }
}

/** Refuses cells that name another tenant or refer to its rows. A row may lack some columns. */
export async function checkRows(
  context: ModelContext,
  mapping: Mapping,
  rows: { row: Row; stored?: Row }[],
): Promise<void> {
  const [tenant, field] = [context.tenantFor(mapping), tenantField(mapping)];
  for (const { row } of field && tenant !== undefined ? rows : []) {
    checkTenant(mapping, field!, row[field!.column], tenant);
  }
  for (const key of mapping.foreignKeys.filter(({ parent }) => parent.tenant)) {
    const { fields, parent, references } = key;
    const givesTenant = mapping.tenant && "key" in mapping.tenant && mapping.tenant.key === key;
    const changed = rows.filter(({ row, stored }) =>
      keyOfRow(fields, row) === undefined
        ? givesTenant && (!stored || fields.some(({ column }) => column in row))
        : keyOfRow(fields, row) !== (stored && keyOfRow(fields, stored))
    );
    const keys = changed.map(({ row }) => fields.map(({ column }) => row[column]));
    await checkOwned(context, parent, references, keys);
  }
}

function checkTenant({ type }: Mapping, { property }: Field, value: unknown, tenant: unknown) {
  if (toPart(value) === toPart(tenant)) return;
  throw new OrmException(`Cannot save ${type.name}: its "${property}" is not the chosen tenant`);
}

async function checkOwned(
  context: ModelContext,
  mapping: Mapping,
  fields: readonly Field[],
  keys: unknown[][],
): Promise<void> {
  if (keys.length === 0 || context.tenantFor(mapping) === undefined) return;
  const table = context.tableOf(mapping);
  const columns = columnsOf(fields);
  const distinct = [...new Map(keys.map((key) => [toKey(key), key])).values()];
  const scope = scopeOf(context, mapping, undefined, "include");
  const rows = await lookUp(table, columns, distinct, { items: table.listOf(columns), scope });
  if (!rows.includes(undefined)) return;
  const key = distinct[rows.indexOf(undefined)];
  const reason = `Cannot refer to ${mapping.type.name} "${
    key.join(", ")
  }": the tenant has no such row`;
  // It fails as a key that no row has does, so the answer does not tell which keys exist.
  throw new OrmException(reason, { cause: new ForeignKeyViolationException(reason) });
}
