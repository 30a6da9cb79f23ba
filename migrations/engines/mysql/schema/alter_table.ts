import type { IConnection } from "../../../../databases/connection.ts";
import { DatabaseException } from "../../../../databases/database_exception.ts";
import type { Constraint } from "../../../../databases/schema/catalog.ts";
import { dialects } from "../../../../query_builders/dialects.ts";
import { clash } from "../../../schema/names.ts";
import type { TablePlan } from "../../../schema/schema_engine.ts";
import { sameNames } from "../../../schema/table_draft.ts";
import { constraintSql, renamedColumns, spareName } from "../../../schema/write_sql.ts";
import { columnSql } from "./columns.ts";
import { dependentsOf } from "./dependents.ts";

const dialect = dialects.mysql;
const quote = dialect.quoteIdentifier;

/** The error for renaming a column of a foreign key in a statement that copies the table. */
const NEEDS_INPLACE = "1846";

/** New names by old ones. */
type Renames = ReadonlyMap<string, string>;

/** Makes the changes in one statement, which succeeds or fails whole, if the server allows that. */
export async function alterTable(
  connection: IConnection,
  plan: TablePlan,
  mariaDb: boolean,
): Promise<void> {
  const run = async (clauses: string[]) => {
    if (clauses.length === 0) return;
    const all = plan.online ? [...clauses, "LOCK = NONE"] : clauses;
    await connection.execute(`ALTER TABLE ${quote(plan.name)} ${all.join(", ")}`);
  };
  const dependents = mariaDb ? new Map() : await dependentsOf(connection, plan);
  let [main, last] = alterations(plan, mariaDb, new Map(), dependents);
  try {
    await run(main);
  } catch (error) {
    const first = keyRenames(plan);
    const mustSplit = error instanceof DatabaseException && error.code === NEEDS_INPLACE;
    if (!mustSplit || first.size === 0) throw error;
    await run(Array.from(first, ([from, to]) => renameSql(from, to)));
    [main, last] = alterations(plan, mariaDb, first, dependents);
    await run(main).catch(async (error) => {
      await run(Array.from(first, ([from, to]) => renameSql(to, from)));
      throw error;
    });
  }
  await run(last);
}

/** The renames that may touch a foreign key, and spare names for the columns in their way. */
function keyRenames(plan: TablePlan): Renames {
  const { constraints, columns } = plan.old!;
  const keys = constraints.filter(({ kind }) => kind !== "check").flatMap(({ columns }) => columns);
  const renames = renamedColumns(plan).filter(([from]) => keys.includes(from));
  const inTheWay = columns.filter(({ name }) => renames.some(([, to]) => clash(name, to)));
  return new Map([
    ...inTheWay.map(({ name }, index) => [name, spareName(index)] as const),
    ...renames,
  ]);
}

function renameSql(from: string, to: string): string {
  return `RENAME COLUMN ${quote(from)} TO ${quote(to)}`;
}

/** The clauses of the main statement and of one that may follow, once `renamed` is done. */
function alterations(
  plan: TablePlan,
  mariaDb: boolean,
  renamed: Renames,
  dependents: ReadonlyMap<string, string>,
): string[][] {
  const redefined = plan.columns.flatMap(({ old, spec }) => old && spec ? old.name : []);
  const gone = [...redefined, ...plan.droppedColumns.map(({ name }) => name)];
  const goesWithColumn = (old: Constraint) =>
    old.kind === "check" && old.inColumn && gone.includes(old.inColumn);
  // Only an index can be renamed, and MySQL will not rename a column while a check or an
  // index's expression uses it.
  const remade = plan.kept.filter(({ old, now }) =>
    (old.kind === "foreign" || old.kind === "check") && old.name !== now.name ||
    old.kind === "check" && now.kind === "check" && !mariaDb && old.sql !== now.sql ||
    goesWithColumn(old) || hasExpression(old) && !sameNames(old.columns, now.columns)
  );
  const dropped = [...plan.dropped, ...remade.map(({ old }) => old)];
  const added = [
    ...plan.added,
    ...remade.map(({ old, now }) =>
      goesWithColumn(old) ? { ...now, name: plan.freeName(now.columns, "check") } : now
    ),
  ];
  const current = (name: string) => renamed.get(name) ?? name;
  const main = [
    ...dropped.filter((old) => !goesWithColumn(old)).map(dropSql),
    ...plan.droppedColumns.map(({ name }) => `DROP COLUMN ${quote(current(name))}`),
    ...plan.columns.flatMap((column) => {
      const { name, old, spec } = column;
      if (!old) return `ADD COLUMN ${columnSql(column, mariaDb)}`;
      const from = current(old.name);
      if (spec) return `CHANGE COLUMN ${quote(from)} ${columnSql(column, mariaDb)}`;
      const definition = dependents.get(old.name);
      if (definition) return `CHANGE COLUMN ${quote(from)} ${quote(name)} ${definition}`;
      return from === name ? [] : renameSql(from, name);
    }),
    ...plan.kept.filter((kept) => kept.old.name !== kept.now.name && !remade.includes(kept))
      .map(({ old, now }) => `RENAME INDEX ${quote(old.name)} TO ${quote(now.name)}`),
  ];
  // MySQL drops a column in place by giving it a longer name, which it may cut inside a character.
  if (!mariaDb && plan.droppedColumns.some(({ name }) => /[^ -~]/.test(name))) main.push("FORCE");
  // A foreign key cannot take the name of one that the same statement drops. It is added under
  // another first, so that rows which break it fail the main statement.
  const last: string[] = [];
  for (const now of added) {
    const waits = now.kind === "foreign" &&
      dropped.some(({ kind, name }) => kind === "foreign" && clash(name, now.name));
    const first = waits ? { ...now, name: plan.freeName(now.columns, "spare") } : now;
    main.push(`ADD ${constraintSql(dialect, first)}`);
    if (waits) last.push(dropSql(first), `ADD ${constraintSql(dialect, now)}`);
  }
  return [main, last];
}

function hasExpression(constraint: Constraint): boolean {
  return "partsSql" in constraint && /(?:^|, )\(/.test(constraint.partsSql ?? "");
}

export function dropSql({ kind, name }: Constraint): string {
  if (kind === "key") return "DROP PRIMARY KEY";
  const what = { foreign: "FOREIGN KEY", check: "CONSTRAINT", unique: "INDEX", index: "INDEX" };
  return `DROP ${what[kind]} ${quote(name)}`;
}

/** Whether the server has refused a statement's `LOCK = NONE`. */
export function needsLock(error: unknown): boolean {
  return error instanceof DatabaseException && /^184[56]$/.test(error.code ?? "") &&
    error.message.includes("LOCK=NONE is not");
}
