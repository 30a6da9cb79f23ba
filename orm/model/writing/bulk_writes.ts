/** Writes to all the rows that meet some criteria, at once and in one statement. */
import type { Row } from "../../../databases/driver.ts";
import { allOf, type Condition, EVERY_ROW } from "../../../query_builders/schema/condition.ts";
import { setList } from "../../engines/statements.ts";
import { InvalidCriteriaException, quoted } from "../../invalid_criteria_exception.ts";
import { keyOfRow } from "../../tables/keys.ts";
import { columnsOf } from "../../tables/layout.ts";
import { hasIdsAnd } from "../../tables/look_up.ts";
import { selectRows } from "../../tables/select.ts";
import type { Table } from "../../tables/table.ts";
import { WrittenCells } from "../../tables/written_cells.ts";
import { Journal } from "../../unit_of_work/journal.ts";
import { Write } from "../../unit_of_work/writes.ts";
import type { Mapping } from "../definition/mapping.ts";
import type { ModelContext } from "../storage/model_context.ts";
import { flushCache, followCascades, followsUpdates, reread, trackedOf } from "./cascades.ts";
import { updateOtherSides } from "./other_sides.ts";
import { checkRows, tenantField } from "./tenants.ts";
import { conditionIn, scopeOf } from "../storage/scope.ts";

/** Gives how many rows matched. */
export async function updateBy(
  context: ModelContext,
  mapping: Mapping,
  criteria: unknown,
  values: unknown,
): Promise<number> {
  const where = whereFor(context, mapping, "update", criteria);
  const cells = cellsFor(mapping, values);
  await checkCells(context, mapping, cells);
  return await update(context, mapping, where, cells);
}

/** Gives how many rows were deleted. */
export async function deleteBy(context: ModelContext, mapping: Mapping, criteria: unknown) {
  const where = whereFor(context, mapping, "delete", criteria);
  const time = mapping.softDelete?.column;
  if (time) return await update(context, mapping, where, { [time]: new Date() });
  const sql = `DELETE FROM ${context.tableOf(mapping).sql} WHERE ${where.sql}`;
  const statement = { sql, values: where.values };
  return await run(context, mapping, where, statement, undefined, [...mapping.dependents.keys()]);
}

function update(context: ModelContext, mapping: Mapping, where: Condition, cells: Row) {
  const table = context.tableOf(mapping);
  if (mapping.updatedAt) cells[mapping.updatedAt.column] ??= new Date();
  const columns = Object.keys(cells);
  const assignments = setList(table, columns.map((column) => `${table.quote(column)} = ?`));
  const statement = {
    sql: `UPDATE ${table.sql} SET ${assignments} WHERE ${where.sql}`,
    values: new WrittenCells(table, columns).encode(cells, {}).concat(where.values),
  };
  const followers = mapping.referrers.filter((key) =>
    followsUpdates(key) && key.references.some(({ column }) => column in cells)
  );
  return run(context, mapping, where, statement, columns, followers.map(({ child }) => child));
}

function whereFor(context: ModelContext, mapping: Mapping, action: string, criteria: unknown) {
  const table = context.tableOf(mapping);
  const where = conditionIn(context, mapping, criteria);
  if (where !== EVERY_ROW) {
    const scope = scopeOf(context, mapping, table.sql, undefined, criteria);
    return withoutSelfReference(table, allOf([where, scope]));
  }
  throw new InvalidCriteriaException(
    `Cannot ${action} ${mapping.type.name} by empty criteria, which every row meets`,
  );
}

/** MySQL refuses to write a table that the condition reads, unless that is copied first. */
function withoutSelfReference(table: Table, where: Condition): Condition {
  if (!where.sql.includes(`${table.sql} AS `)) return where;
  const key = table.listOf(table.key);
  const matched = `SELECT DISTINCT ${key} FROM ${table.sql} WHERE ${where.sql}`;
  return { sql: `(${key}) IN (SELECT * FROM (${matched}) AS matched__)`, values: where.values };
}

function cellsFor(mapping: Mapping, values: unknown): Row {
  const refuse = (reason: string) =>
    new InvalidCriteriaException(`Cannot update ${mapping.type.name}: ${reason}`);
  const cells: Row = Object.create(null);
  for (const [property, value] of Object.entries(values ?? {})) {
    const field = mapping.fieldNamed(property);
    if (!field || field.isSealed) throw refuse(`it has no property ${quoted(property)}`);
    if (field.description.generated || field === mapping.version || mapping.key.includes(field)) {
      throw refuse(`${quoted(property)} is a key, a version or a generated column`);
    }
    if (value !== undefined) cells[field.column] = field.toStored(value);
  }
  if (Object.keys(cells).length > 0) return cells;
  throw refuse("no value was given");
}

/** A reference to a tenant's row can be checked only if all of its columns are known. */
async function checkCells(context: ModelContext, mapping: Mapping, cells: Row): Promise<void> {
  const [tenant, field] = [context.tenantFor(mapping), tenantField(mapping)];
  const row = { ...field && { [field.column]: tenant }, ...cells };
  for (const { fields, parent } of mapping.foreignKeys) {
    const unknown = fields.find(({ column }) => !(column in row));
    const isSet = fields.some(({ column }) => (cells[column] ?? null) !== null);
    if (!parent.tenant || !unknown || !isSet) continue;
    throw new InvalidCriteriaException(
      `Cannot update ${mapping.type.name}: give ${
        quoted(unknown.property)
      } with the rest of its key`,
    );
  }
  await checkRows(context, mapping, [{ row, stored: {} }]);
}

/**
 * Runs the statement, and brings the tracked entities and the caches in line. `columns` are those
 * that an update sets, and `followers` are the tables that the database may change in turn.
 */
async function run(
  context: ModelContext,
  mapping: Mapping,
  where: Condition,
  { sql, values }: Condition,
  columns: string[] | undefined,
  followers: Mapping[],
): Promise<number> {
  const { db, registry, unitOfWork } = context;
  const table = context.tableOf(mapping);
  const execute = async () => (await db.execute(sql, values)).affectedRows;
  const isHeld = (it: Mapping) => it.cache || trackedOf(context, it).length > 0;
  if (![mapping, ...followers].some(isHeld)) return await execute();

  return await db.transaction(async () => {
    const matched = await lockMatches(context, mapping, where);
    const writes = matched.map((record) => new Write(columns ? "update" : "delete", record));
    const count = await execute();
    const journal = new Journal(registry, unitOfWork.schedule);
    db.afterRollback(() => journal.undo());
    flushCache(context, mapping);
    const generated = columnsOf(mapping.fields.filter(({ description }) => description.generated));
    await reread(context, journal, mapping, matched, (row, stored) => {
      // An entity that was behind already must stay so, or it could overwrite another's edit.
      const { version } = table;
      const isCurrent = version && Number(row[version]) === Number(stored[version]) + 1;
      return [...columns ?? [], ...generated, ...isCurrent ? [version] : []];
    });
    const cascaded = await followCascades(context, journal, new Map(), followers);
    updateOtherSides(context, journal, { writes, unlinked: [], linked: [], cascaded });
    journal.keep();
    return count;
  });
}

/** The tracked entities whose rows meet the condition. */
async function lockMatches(context: ModelContext, mapping: Mapping, where: Condition) {
  const table = context.tableOf(mapping);
  const tracked = trackedOf(context, mapping);
  if (tracked.length === 0) return [];
  const key = table.listOf(table.key);
  const rows = await selectRows(table, {
    items: key,
    where: hasIdsAnd(table, tracked.map((record) => record.key!), where),
    orderBy: key,
    lock: true,
  });
  const keys = new Set(rows.map((row) => keyOfRow(mapping.key, row)));
  return tracked.filter((record) => keys.has(record.key));
}
