import type { Row } from "../../../databases/driver.ts";
import { describe } from "../../entity.ts";
import { OrmException } from "../../orm_exception.ts";
import { deleteWhere } from "../../tables/delete_rows.ts";
import { insertMissing } from "../../tables/insert_rows.ts";
import { asReference, toPart, valuesOf } from "../../tables/keys.ts";
import { type Column, columnsOf } from "../../tables/layout.ts";
import { Table } from "../../tables/table.ts";
import { lookUp } from "../../tables/look_up.ts";
import { selectRows } from "../../tables/select.ts";
import type { Join, JoinEnd, Mapping } from "../definition/mapping.ts";
import type { ModelContext } from "../storage/model_context.ts";
import type { ChangeLog } from "./change_log.ts";
import type { JoinPairs, Pair } from "./relation_changes.ts";
import { tenantField } from "./tenants.ts";

/** `mayExist` is false when each pair has a new entity, which saves the check for duplicates. */
export async function insertLinks(
  context: ModelContext,
  links: JoinPairs,
  mayExist: boolean,
  log?: ChangeLog,
): Promise<void> {
  for (const [join, pairs] of links) {
    const { table, columns, keys } = rowsFor(context, join, pairs);
    const rows = keys.map((key): Row =>
      Object.fromEntries(columns.map((column, index) => [column, key[index]]))
    );
    const found = log && mayExist
      ? await lookUp(table, columns, keys, { items: table.listOf(columns) })
      : [];
    log?.joinRows(join, "insert", rows.filter((_, index) => !found[index]));
    await insertMissing(table, rows, mayExist ? columns : undefined);
  }
}

export async function deleteLinks(context: ModelContext, links: JoinPairs, log?: ChangeLog) {
  for (const [join, pairs] of links) {
    const { table, columns, keys } = rowsFor(context, join, pairs);
    for (const end of join.ends) await addSpellings(table, end, columns, keys);
    log?.joinRows(join, "delete", await lockLinks(table, join, columns, keys));
    await deleteWhere(table, columns, keys);
  }
}

/** Deletes the join rows of entities that are about to go. A join table's own entities stay. */
export async function unlinkAll(
  context: ModelContext,
  mapping: Mapping,
  entities: object[],
  log?: ChangeLog,
): Promise<void> {
  for (const { join, end } of mapping.joinEnds) {
    if (join.mapping) continue;
    const table = context.joinTable(join);
    const keys = entities.map((entity) => valuesOf(end.references, entity));
    await addSpellings(table, end, end.columns, keys);
    log?.joinRows(join, "delete", await lockLinks(table, join, end.columns, keys));
    // A row that a cascade would take must not be logged again for the join's other end.
    if (!end.cascades || log) await deleteWhere(table, end.columns, keys);
  }
}

/**
 * A join table's column may tell apart values that the key it refers to does not, such as "a" and
 * "A". Each such value that the table has makes one more key.
 */
async function addSpellings(
  table: Table,
  end: JoinEnd,
  columns: readonly string[],
  keys: unknown[][],
) {
  const parent = Table.of(table.db, end.mapping);
  for (const [index, column] of end.columns.entries()) {
    const { column: reference, description: theirs } = end.references[index];
    const ours = table.codec(column).column;
    const isAlike = (["type", "vendorType", "collation"] as const).every((it) =>
      ours[it] === theirs[it]
    );
    if (isAlike || table.comparesExactly([column])) continue;
    const at = columns.indexOf(column);
    const [own, other] = [table.columnSql(column), parent.columnSql(reference, "parent__")];
    const rows = await selectRows(table, {
      items: `DISTINCT ${own}, ${other} AS key__`,
      joins: ` JOIN ${parent.sql} AS parent__ ON ${other} = ${own}`,
      where: parent.among([reference], keys.map((key) => [key[at]]), "parent__"),
    });
    parent.codec(reference).decodeRows(rows, "key__");
    const byKey = Map.groupBy(rows, (row) => toPart(row.key__));
    for (const key of keys.slice()) {
      for (const row of byKey.get(toPart(key[at])) ?? []) keys.push(key.with(at, row[column]));
    }
  }
}

function lockLinks(table: Table, join: Join, columns: readonly string[], keys: unknown[][]) {
  const items = table.listOf(columnsOf(join.layout.key));
  return selectRows(table, { items, where: table.among(columns, keys), lock: true });
}

/** A join table's own tenant is one more column, if neither end has it. */
function rowsFor(context: ModelContext, join: Join, pairs: Pair[]) {
  const { layout, mapping } = join;
  const columns = columnsOf(layout.key);
  const keys = pairs.map((pair) => layout.key.map((column) => cellOf(join, pair, column)));
  const [tenant, field] = mapping ? [context.tenantFor(mapping), tenantField(mapping)] : [];
  if (tenant === undefined || !field || columns.includes(field.column)) {
    return { table: Table.of(context.db, layout), columns, keys };
  }
  for (const key of keys) key.push(tenant);
  return { table: context.tableOf(mapping!), columns: [...columns, field.column], keys };
}

/** The two ends may share a column, and must then agree. Otherwise the row would link to a third. */
function cellOf({ ends }: Join, pair: Pair, own: Column): unknown {
  const { column } = own;
  const [first, second] = ends.map(({ columns, references }, side) => {
    const parent = references[columns.indexOf(column)];
    return parent && asReference(own, parent, parent.get(pair[side]));
  });
  if (first === undefined || second === undefined || toPart(first) === toPart(second)) {
    return first ?? second;
  }
  throw new OrmException(
    `Cannot link ${describe(pair[0])} and ${describe(pair[1])}: they differ in "${column}"`,
  );
}
