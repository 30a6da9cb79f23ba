import type { Row } from "../../databases/driver.ts";
import { storedTextOf } from "../../internal/instants.ts";
import { deepCopy } from "../change_tracking/deep_copy.ts";
import { matchesCopy } from "../change_tracking/matches_copy.ts";
import type { RowGroup } from "../engines/chunks.ts";
import { setList } from "../engines/statements.ts";
import { columnsOf } from "./layout.ts";
import { lockByKeys, lookUp } from "./look_up.ts";
import type { Table } from "./table.ts";
import { hasVersion, independentRuns, matchesTargets, stale, type Target } from "./targets.ts";
import { WrittenCells } from "./written_cells.ts";

/** The new cells of one row. */
interface Update extends Target {
  /** The row before the update. Absent while no edit is known, and every column is a candidate. */
  stored: Row | undefined;
  columns: readonly string[];
  /** What to bind for each column. */
  values: unknown[];
  /** The columns whose new values only the database knows. */
  readonly doubtful: ReadonlySet<string>;
  /** The cells that are stored otherwise than the entity has them. */
  readonly outcome: Row;
  /** The key's cells as the database gave them, by which a batch finds the row. */
  exactKey?: unknown[];
}

/**
 * Reads rows now, and gives the function that writes the cells that differ from each stored row, or
 * else from the row in the database. That gives the cells that the database computed or changed.
 */
export function prepareUpdate(
  table: Table,
  targets: readonly Target[],
  storedRows: readonly (Row | undefined)[],
): () => Promise<Row[]> {
  const updates = toUpdates(table, targets, storedRows);
  return () =>
    table.atomically(async () => {
      if (updates.length === 0) return [];
      if (needsRows(table, updates)) await lockRows(table, updates);
      let written = 0;
      for (const run of updateRuns(table, updates)) written += await writeRun(table, run);
      if (written < updates.length) await checkSkipped(table, updates);
      await readBack(table, updates);
      return updates.map(({ outcome }) => outcome);
    });
}

function toUpdates(
  table: Table,
  targets: readonly Target[],
  storedRows: readonly (Row | undefined)[],
): Update[] {
  const writers = new Map<string, WrittenCells>();
  let writer: WrittenCells | undefined;
  return targets.map(({ entity, row, id, key, version }, index) => {
    const before = storedRows[index];
    const edited = before ? columnsToWrite(table, row, before) : [];
    const stored = edited.length > 0 ? before : undefined;
    const columns = stored ? edited : columnsToWrite(table, row);
    // Most rows of a batch change the same columns as the one before.
    if (
      writer?.columns.length !== columns.length ||
      columns.some((it, at) => it !== writer!.columns[at])
    ) {
      writer = writers.getOrInsertComputed(
        columns.join("\0"),
        () => new WrittenCells(table, columns),
      );
    }
    const outcome = {};
    const values = writer.encode(row, outcome);
    const { doubtful } = writer;
    const copy = stored ? row : deepCopy({ ...row });
    return {
      entity,
      row: copy,
      id,
      key,
      version,
      stored,
      columns: writer.columns,
      values,
      doubtful,
      outcome,
    };
  });
}

/** The columns that differ from a stored row, or all. A cell that is `undefined` keeps what is stored. */
function columnsToWrite({ key, version }: Table, row: Row, stored?: Row): string[] {
  const columns = [];
  for (const column in row) {
    const cell = row[column];
    if (cell === undefined || stored && matchesCopy(stored[column], cell)) continue;
    if (column !== version && !key.includes(column)) columns.push(column);
  }
  return columns;
}

/** A lone update locks and checks its own row. So does SQLite's batch, if its keys are plain. */
function needsRows({ db, version }: Table, updates: Update[]): boolean {
  if (updates.some(({ stored }) => !stored)) return true;
  const isPlain = ({ key }: Update) => key.every(Number.isInteger);
  return updates.length > 1 && (!!db.dialect.rowLock || !!version || !updates.every(isPlain));
}

/** Locks the rows in order of key, which keeps two commits from deadlock, and finds stale ones. */
async function lockRows(table: Table, updates: Update[]): Promise<void> {
  const { key, version } = table;
  const compared = updates.flatMap(({ stored, columns }) => stored ? [] : columns);
  if (compared.length > 0) await table.learnContainers();
  const exact = key.map((column, index) => table.rawItem(table.columnSql(column), `key__${index}`));
  const rows = await lookUp(table, key, updates.map((update) => update.key), {
    items: table.listOf([...new Set([...key, ...version ? [version] : [], ...compared])]),
    extras: { sql: exact.join(""), values: [] },
    orderBy: table.listOf(key),
    lock: true,
  });
  updates.forEach((update, index) => {
    const row = rows[index];
    if (!row || !hasVersion(table, row, update)) throw stale(update);
    update.exactKey = key.map((_, at) => bindable(row[`key__${at}`]));
    if (!update.stored) leaveUnchanged(update, row);
  });
}

function bindable(cell: unknown): unknown {
  return cell instanceof Date ? storedTextOf(cell) ?? cell : cell;
}

/** Reading loses some detail, such as the layout of JSON, which writing a cell again would erase. */
function leaveUnchanged(update: Update, stored: Row): void {
  const differs = update.columns.map((column) => !matchesCopy(update.row[column], stored[column]));
  update.stored = stored;
  update.columns = update.columns.filter((_, index) => differs[index]);
  update.values = update.values.filter((_, index) => differs[index]);
}

/** An update waits for one that gives up a value which it holds, since a key may be unique. */
function updateRuns(table: Table, updates: Update[]): Update[][] {
  const changed = new Set([...new Set(updates.map(({ columns }) => columns))].flat());
  const watched = [...changed].filter((column) => mayBeUnique(table, column));
  const givenUp = ({ columns, stored }: Update, column: string) =>
    columns.includes(column) ? stored![column] : undefined;
  return independentRuns(updates, watched.map((column) => [column, column]), givenUp);
}

/** A schema does not list partial indexes, so only a number in none of its keys is ruled out. */
function mayBeUnique({ layout: { description } }: Table, column: string): boolean {
  if (!description || description.unique?.some((key) => key.includes(column))) return true;
  return !["integer", "bigint", "float", "decimal"].includes(description.columns[column].type);
}

/** Gives how many rows were written. It takes one statement for each set of changed columns. */
async function writeRun(table: Table, run: Update[]): Promise<number> {
  if (run.length === 1) return await writeOne(table, run[0]);
  let written = 0;
  for (const alike of Map.groupBy(run, ({ columns }) => columns.join("\0")).values()) {
    const rows = alike.map(({ values, exactKey, key }) => values.concat(exactKey ?? key));
    const group: RowGroup = { columns: alike[0].columns, rows };
    await table.settleCells(group);
    for (const [query, count] of table.engine.updates(table, group)) {
      written += await table.write(query, count);
    }
  }
  return written;
}

async function writeOne(table: Table, update: Update): Promise<number> {
  const { columns, values } = update;
  await table.settleCells({ columns, rows: [values] });
  const assignments = setList(table, columns.map((column) => `${table.quote(column)} = ?`));
  const where = matchesTargets(table, [update]);
  const sql = `UPDATE ${table.sql} SET ${assignments} WHERE ${where.sql}`;
  return await table.write({ sql, values: values.concat(where.values) }, 1);
}

/** A trigger may skip an update that changes nothing. Any other row that was missed is an error. */
async function checkSkipped(table: Table, updates: Update[]): Promise<void> {
  const { version } = table;
  await table.learnContainers();
  const written = updates.flatMap(({ columns }) => columns);
  const keys = updates.map(({ key }) => key);
  const rows = await lockByKeys(table, version ? [version, ...written] : written, keys);
  updates.forEach((update, index) => {
    const row = rows[index];
    const wasLocked = update.exactKey !== undefined;
    if (!row || !wasLocked && !hasVersion(table, row, update)) throw stale(update);
    const wanted = { ...update.row, ...update.outcome };
    const lost = version && hasVersion(table, row, update)
      ? version
      : update.columns.find((it) => !update.doubtful.has(it) && !matchesCopy(row[it], wanted[it]));
    if (lost) throw table.error("write", lost, "a trigger or a policy skipped the update");
  });
}

async function readBack(table: Table, updates: Update[]): Promise<void> {
  const computed = columnsOf(table.layout.fields.filter((it) => it.description.generated));
  const unknown = updates.map(({ columns, doubtful }) =>
    computed.concat(columns.filter((column) => doubtful.has(column)))
  );
  if (unknown.every((columns) => columns.length === 0)) return;
  const rows = await lockByKeys(table, unknown.flat(), updates.map(({ key }) => key));
  rows.forEach((row, index) => {
    for (const column of row ? unknown[index] : []) updates[index].outcome[column] = row![column];
  });
}
