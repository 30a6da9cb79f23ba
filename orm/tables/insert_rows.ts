import type { Row } from "../../databases/driver.ts";
import type { TableDescription } from "../../query_builders/schema/description.ts";
import type { RowGroup } from "../engines/chunks.ts";
import { insertInto, sourcesOf } from "../engines/statements.ts";
import { isEmptyId, isId } from "../entity.ts";
import { canonical } from "../ids/id_spelling.ts";
import { isBlank } from "./keys.ts";
import { columnsOf } from "./layout.ts";
import { lockByKeys, lookUp } from "./look_up.ts";
import type { Table } from "./table.ts";
import { WrittenCells } from "./written_cells.ts";

/** Neighbouring rows with the same columns. */
interface Run extends RowGroup {
  readonly writer: WrittenCells;
  /** For each row: its key as it was sent, and the cells that are stored otherwise than given. */
  readonly outcomes: Row[];
}

/**
 * Reads rows now, so that later edits cannot reach them, and gives the function that inserts them
 * in order. That gives for each row its key and the cells that the database chose or changed.
 */
export function prepareInsert(table: Table, rows: Iterable<Row>): () => Promise<Row[]> {
  const runs = toRuns(table, rows);
  const insert = async () => {
    for (const run of runs) await insertRun(table, run);
    return runs.length === 1 ? runs[0].outcomes : runs.flatMap(({ outcomes }) => outcomes);
  };
  return () => table.atomically(insert);
}

/** Inserts rows, but for those whose values of some columns are there already. */
export async function insertMissing(
  table: Table,
  rows: readonly Row[],
  unique?: readonly string[],
): Promise<void> {
  if (rows.length === 0) return;
  if (!unique) return void await insertBlindly(table, rows, "");
  const ending = isUnique(table.layout.description!, unique) &&
    await table.engine.skipDuplicates(table, unique);
  if (ending) {
    const gaveId = await insertBlindly(table, rows, ending);
    // Only MySQL may have passed over a clash on another key. Inserting that row again reports it.
    if (!gaveId || table.db.dialect.hasOnConflict) return;
  }
  const keys = rows.map((row) => unique.map((column) => row[column]));
  const found = await lookUp(table, unique, keys, { items: table.listOf(unique), lock: !!ending });
  await insertBlindly(table, rows.filter((_, index) => !found[index]), "");
}

/** Whether the table has a primary or a unique key of exactly these columns. */
export function isUnique({ key = [], unique = [] }: TableDescription, columns: readonly string[]) {
  return [key, ...unique].some((it) =>
    it.length === columns.length && columns.every((column) => it.includes(column))
  );
}

/** Whether a new row's cell has no value, and is left for the database to fill. */
function leavesOut(table: Table, column: string, value: unknown): boolean {
  if (!isBlank(value)) return false;
  // Classes use -1 for an id that they do not have yet.
  if (!table.layout.description) return column === table.id && (isEmptyId(value) || value === -1);
  if (value === undefined) return true;
  const { autoIncrement, nullable, default: fallback, type } = table.codec(column).column;
  if (autoIncrement) return value === null || table.key.includes(column);
  return value === null && !nullable && fallback !== undefined && type !== "json";
}

function toRuns(table: Table, rows: Iterable<Row>): Run[] {
  const runs: Run[] = [];
  for (const row of rows) {
    let run = runs.at(-1);
    if (!run || !hasColumns(table, row, run.columns)) {
      const columns = Object.keys(row).filter((name) => !leavesOut(table, name, row[name]));
      runs.push(
        run = { columns, rows: [], writer: new WrittenCells(table, columns), outcomes: [] },
      );
    }
    const outcome: Row = {};
    for (const column of table.key) outcome[column] = row[column];
    run.rows.push(run.writer.encode(row, outcome));
    run.outcomes.push(outcome);
  }
  return runs;
}

function hasColumns(table: Table, row: Row, columns: readonly string[]): boolean {
  let width = 0;
  for (const column in row) {
    if (!leavesOut(table, column, row[column]) && columns[width++] !== column) return false;
  }
  return width === columns.length;
}

async function insertRun(table: Table, run: Run): Promise<void> {
  const { columns, outcomes, writer } = run;
  const { description, fields } = table.layout;
  const filled = description ? columnsOf(fields) : table.key;
  const unknown = [...filled.filter((it) => !columns.includes(it)), ...writer.doubtful];
  // A column of unknown type may store "007" as 7.
  if (!description && outcomes.some((row) => isRespelled(row[table.id]))) unknown.push(table.id);

  await table.settleCells(run);
  const returned = await table.engine.insert(table, run, [...new Set([...table.key, ...unknown])]);
  table.decodeRows(returned);
  const hasKey = (row: Row) => table.key.every((column) => !isEmptyId(row[column]));
  if (returned.length > 0 && returned.length !== outcomes.length) throw noId(table);
  returned.forEach((row, index) => Object.assign(outcomes[index], row));
  if (!outcomes.every((row) => hasKey(row) && isId(table.idOf(row)))) throw noId(table);

  // This stands in for RETURNING.
  const unread = unknown.filter((column) => !(column in (returned[0] ?? {})));
  if (unread.length === 0) return;
  const keys = outcomes.map((row) => table.key.map((column) => row[column]));
  (await lockByKeys(table, unread, keys)).forEach((row, index) => {
    if (row) Object.assign(outcomes[index], row);
    else if (unread.some((column) => table.key.includes(column))) {
      throw table.error("write", table.id, "the database changed a new key. Give it as it is kept");
    }
  });
}

/** Reads nothing back. Gives whether a statement had a `lastInsertId`. */
async function insertBlindly(table: Table, rows: readonly Row[], ending: string): Promise<boolean> {
  let gaveId = false;
  for (const run of toRuns(table, rows)) {
    await table.settleCells(run);
    for (const { sql, values } of sourcesOf(table, table.engine, run)) {
      const result = await table.db.execute(insertInto(table, run.columns, sql) + ending, values);
      gaveId ||= !!result.lastInsertId;
    }
  }
  return gaveId;
}

function isRespelled(id: unknown): boolean {
  return typeof id === "string" && canonical(id) !== id;
}

function noId(table: Table): Error {
  const reason = "the database gave no id for a new row. " +
    "Make it a generated key, set the id, or register an id generator";
  return table.error("fill", table.id, reason);
}
