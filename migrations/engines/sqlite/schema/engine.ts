import type { IConnection } from "../../../../databases/connection.ts";
import {
  type Clause,
  isConstraint,
  parseTable,
  type TableItem,
} from "../../../../databases/engines/sqlite/parse_table.ts";
import type { Constraint } from "../../../../databases/schema/catalog.ts";
import { tokenize } from "../../../../databases/schema/sql_tokens.ts";
import { dialects } from "../../../../query_builders/dialects.ts";
import { MigrationException } from "../../../migration_exception.ts";
import { clash } from "../../../schema/names.ts";
import type {
  PlannedColumn,
  SchemaEngine,
  TablePlan,
  Trial,
} from "../../../schema/schema_engine.ts";
import {
  constraintSql,
  createIndexSql,
  createTableSql,
  renameColumnsSql,
  renamedColumns,
} from "../../../schema/write_sql.ts";
import { definitions } from "./definitions.ts";
import { withoutForeignKeys } from "../foreign_keys.ts";
import { columnSql, conversion, keepsType, storedType } from "./columns.ts";
import { childrenOf, deferringForeignKeys, rebuildTable } from "./rebuild_table.ts";
import { keepingTimeIndexes } from "./time_indexes.ts";

const dialect = dialects.sqlite;
const quote = dialect.quoteIdentifier;

export const schema: SchemaEngine = {
  async takenNames(connection) {
    const rows = await connection.query<{ name: string }>("SELECT name FROM sqlite_schema");
    return rows.map(({ name }) => name);
  },

  keepsType,

  guard(connection, work) {
    const atomically = () => connection.transaction(work);
    if (connection.inTransaction()) return atomically();
    return connection.withSession(() => withoutForeignKeys(connection, atomically));
  },

  definitions,

  async *tryType(connection, table, column) {
    const { strict } = parseTable(await definitionOf(connection, "table", table));
    const { name } = column.old;
    await connection.execute(
      `CREATE TEMP TABLE opulent_trial (${strict ? "old ANY" : "old"},
        new ${storedType(column.spec, strict)}) ${strict ? "STRICT" : ""};
      INSERT INTO opulent_trial
        SELECT ${quote(name)}, ${conversion({ ...column, name })} FROM ${quote(table)}`,
    );
    // A failure rolls the table back. The sign keeps the driver from decoding by the type.
    yield* connection.stream<Trial>(
      "SELECT old AS before, +new AS after FROM opulent_trial WHERE quote(old) <> quote(new)",
    );
    await connection.execute("DROP TABLE opulent_trial");
  },

  createTable: (connection, plan) =>
    keepingTimeIndexes(connection, plan.name, async () => {
      const columns = plan.columns.map((column) => columnSql(column, false));
      await connection.execute(
        createTableSql(dialect, plan.name, [...columns, ...newClauses(plan)]),
      );
      await createIndexes(connection, plan);
    }),

  alterTable(connection, plan) {
    const rebuilds = needsRebuild(plan);
    const change = () =>
      keepingTimeIndexes(connection, plan.name, () => alter(connection, plan, rebuilds));
    const mayOrphan = rebuilds || plan.dropped.some(({ kind }) => kind === "unique");
    return mayOrphan ? keepingParents(connection, plan.name, change) : change();
  },

  // SQLite would drop it, and delete the children's rows or leave them without parents.
  async dropTable(connection, name) {
    const [child] = await childrenOf(connection, name);
    if (child) throw new MigrationException(`a foreign key of "${child}" refers to it`);
    await deferringForeignKeys(connection, () => connection.execute(`DROP TABLE ${quote(name)}`));
  },
};

async function alter(connection: IConnection, plan: TablePlan, rebuilds: boolean): Promise<void> {
  const run = (clause: string) => connection.execute(`ALTER TABLE ${quote(plan.name)} ${clause}`);
  if (!(await definitionOf(connection, "table", plan.name)).startsWith("CREATE TABLE")) {
    throw new MigrationException("SQLite cannot alter a virtual table");
  }
  for (const { name } of plan.dropped.filter(isBareIndex)) {
    await connection.execute(`DROP INDEX ${quote(name)}`);
  }
  for (const { old, now } of plan.kept) {
    if (isBareIndex(old) && old.name !== now.name) {
      await renameIndex(connection, old.name, now.name);
    }
  }
  // SQLite's own RENAME and DROP COLUMN are used, because they look into views and triggers. The
  // drops come last, so a column that is to be dropped is renamed first if another takes its name.
  const leaving = plan.droppedColumns.map(({ name }, index): [string, string] => [
    name,
    plan.columns.some((column) => clash(column.name, name)) ? `${name} (dropped ${index})` : name,
  ]);
  const renames = [...leaving.filter(([from, to]) => from !== to), ...renamedColumns(plan)];
  for (const sql of renameColumnsSql(dialect, plan.name, renames)) await connection.execute(sql);

  const current = await definitionOf(connection, "table", plan.name);
  if (rebuilds) {
    const sql = editTable(current, plan);
    const conversions = new Map(plan.columns.map((column) => [column.name, conversion(column)]));
    await rebuildTable(connection, plan.name, { sql, indexes: newIndexes(plan), conversions });
  } else {
    for (const column of newColumns(plan, parseTable(current).strict)) await run(`ADD ${column}`);
    await createIndexes(connection, plan);
  }
  for (const [, name] of leaving.reverse()) await run(`DROP COLUMN ${quote(name)}`);
}

function needsRebuild({ columns, added, dropped, kept }: TablePlan): boolean {
  const beyondAddColumn = ({ old, spec }: PlannedColumn) => {
    if (!spec) return false;
    const initial = spec.default;
    const computed = initial === "now" ||
      initial && "sql" in initial && initial.sql.startsWith("(");
    return old || spec.generated || computed || !initial && !spec.nullable;
  };
  const renamed = kept.filter(({ old, now }) => old.name !== now.name).map(({ old }) => old);
  // The check of a type goes with its column.
  const inTable = (each: Constraint) =>
    !isBareIndex(each) && !(each.kind === "check" && each.ofType);
  return columns.some(beyondAddColumn) || [...added, ...dropped, ...renamed].some(inTable);
}

/** Whether it is made by `CREATE INDEX`. New unique keys are, so dropping one needs no rebuild. */
function isBareIndex(constraint: Constraint): boolean {
  return (constraint.kind === "index" || constraint.kind === "unique") && !constraint.inTable;
}

function newColumns({ columns }: TablePlan, strict: boolean): string[] {
  return columns.flatMap((column) => column.old ? [] : columnSql(column, strict));
}

function newClauses({ columns, added }: TablePlan): string[] {
  const keyInColumn = columns.some(({ spec }) => spec?.autoIncrement);
  return added.filter((each) => !isBareIndex(each) && !(each.kind === "key" && keyInColumn))
    .map((each) => constraintSql(dialect, each));
}

function newIndexes({ name, added }: TablePlan): string[] {
  return added.filter(isBareIndex).map((index) => createIndexSql(dialect, name, index));
}

async function createIndexes(connection: IConnection, plan: TablePlan): Promise<void> {
  for (const sql of newIndexes(plan)) await connection.execute(sql);
}

/** Edits the text of a `CREATE TABLE`. Whatever the plan does not mention stays as it was written. */
function editTable(sql: string, plan: TablePlan): string {
  const { start, items, end, strict } = parseTable(sql);
  // The catalog lists a table's constraints in the order of their clauses.
  const clauses = items.flatMap(({ clauses }) => clauses.filter(isConstraint));
  const numbered = plan.columns.some(({ spec }) => spec?.autoIncrement);
  const editClause = (clause: Clause): string => {
    if (!isConstraint(clause)) return clause.sql;
    const old = plan.old!.constraints[clauses.indexOf(clause)];
    const now = plan.kept.find((kept) => kept.old === old)?.now;
    if (!now || now.kind === "key" && numbered) return "";
    if (now.name !== old.name) return `CONSTRAINT ${quote(now.name)} ${clause.body} `;
    const redefined = plan.columns.some(({ name, spec }) => spec && now.columns.includes(name));
    return now.kind === "key" && redefined
      ? clause.sql.replace(/\sAUTOINCREMENT\b/i, "")
      : clause.sql;
  };
  const editItem = ({ column, head, clauses }: TableItem): string[] => {
    const planned = plan.columns.find(({ name }) => name === column);
    const spec = planned?.spec;
    const stays = (clause: Clause) =>
      !spec || isConstraint(clause) || clause.keyword === "COLLATE" ||
      clause.keyword === "NOT" && !spec.nullable && /\bCONFLICT\b/i.test(clause.body);
    const rest = clauses.filter(stays).map(editClause).join("");
    if (spec) return [`\n  ${columnSql(planned, strict)} ${rest}`];
    return column !== undefined || rest ? [head + rest] : [];
  };
  const indent = (text: string) => `\n  ${text}`;
  const edited = [
    ...items.filter(({ column }) => column !== undefined).flatMap(editItem),
    ...newColumns(plan, strict).map(indent),
    ...items.filter(({ column }) => column === undefined).flatMap(editItem),
    ...newClauses(plan).map(indent),
  ];
  return start + edited.join(",") + end;
}

async function renameIndex(connection: IConnection, from: string, to: string): Promise<void> {
  const sql = await definitionOf(connection, "index", from);
  const tokens = tokenize(dialect, sql);
  const { start, end } = tokens[tokens.findIndex(({ word }) => word === "ON") - 1];
  await connection.execute(`DROP INDEX ${quote(from)}`);
  await connection.execute(sql.slice(0, start) + quote(to) + sql.slice(end));
}

async function definitionOf(connection: IConnection, type: string, name: string): Promise<string> {
  const query = "SELECT sql FROM sqlite_schema WHERE type = ? AND name = ?";
  return (await connection.query<{ sql: string }>(query, [type, name]))[0].sql;
}

/** Fails work that leaves rows of a table or its children without a parent, or drops their key. */
async function keepingParents(
  connection: IConnection,
  table: string,
  work: () => Promise<void>,
): Promise<void> {
  const orphans = async (name: string) => {
    const sql = "SELECT count(*) AS count FROM pragma_foreign_key_check(?)";
    return (await connection.query<{ count: number }>(sql, [name]))[0].count;
  };
  const before = new Map<string, number>();
  for (const name of [table, ...await childrenOf(connection, table)]) {
    // The check itself fails on a malformed key. That must not block the change that mends it.
    await orphans(name).then((count) => before.set(name, count), () => {});
  }
  await work();
  for (const [name, count] of before) {
    const added = await orphans(name).catch((cause) => {
      throw new MigrationException(`a foreign key of "${name}" needs a key that is dropped`, {
        cause,
      });
    }) - count;
    if (added > 0) throw new MigrationException(`${added} rows of "${name}" would have no parent`);
  }
}
