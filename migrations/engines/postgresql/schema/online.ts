import type { IConnection } from "../../../../databases/connection.ts";
import { dialects } from "../../../../query_builders/dialects.ts";
import { MigrationException } from "../../../migration_exception.ts";
import { isWidening } from "../../../schema/check_rows.ts";
import { BY_NEW_COLUMN, notOnline, orUndo } from "../../../schema/online.ts";
import type {
  Addition,
  NewConstraint,
  OnlineEngine,
  PlannedColumn,
  TablePlan,
} from "../../../schema/schema_engine.ts";
import { constraintSql, createIndexSql } from "../../../schema/write_sql.ts";
import { changesType } from "./change_column.ts";
import { columnSql, enumChecks, isMadeAsIndex, typeSql } from "./columns.ts";

const dialect = dialects.postgresql;
const quote = dialect.quoteIdentifier;

export const online: OnlineEngine = {
  async split(connection, plan) {
    await refuseIndexes(connection, plan);
    for (const column of plan.columns) await refuseRewrite(connection, plan, column);
    const isTightened = ({ old, spec }: PlannedColumn) =>
      old?.description.nullable && spec && !spec.nullable;
    const columns = plan.columns.map((column) => ({
      ...column,
      spec: column.spec &&
        {
          ...column.spec,
          values: undefined,
          nullable: column.spec.nullable || isTightened(column),
        },
    }));
    return [{ ...plan, columns, added: [] }, [
      ...enumChecks(plan),
      ...plan.columns.filter(isTightened).map(({ name: column }): Addition => (
        { kind: "not null", name: plan.freeName([column], "filled"), column }
      )),
      ...plan.added.map((added) => ({ ...added, name: added.name || plan.freeName([], "pkey") })),
    ]];
  },

  async add(connection, table, addition) {
    if (addition.kind === "check" || addition.kind === "foreign") {
      await addAndValidate(connection, table, addition);
    } else if (addition.kind === "not null") {
      // With a valid check in place, SET NOT NULL needs no scan.
      const { name, column } = addition;
      const sql = `${quote(column)} IS NOT NULL`;
      await addAndValidate(connection, table, { kind: "check", name, columns: [column], sql });
      await connection.execute(`ALTER TABLE ${quote(table)} ALTER ${quote(column)} SET NOT NULL;
        ALTER TABLE ${quote(table)} DROP CONSTRAINT ${quote(name)}`);
    } else await buildIndex(connection, table, addition);
  },
};

async function addAndValidate(
  connection: IConnection,
  table: string,
  constraint: NewConstraint,
): Promise<void> {
  const alter = (clause: string) => connection.execute(`ALTER TABLE ${quote(table)} ${clause}`);
  if (!await hasConstraint(connection, table, constraint.name)) {
    await alter(`ADD ${constraintSql(dialect, constraint)} NOT VALID`);
  }
  // Left in place, it would refuse the app's updates of the rows that break it.
  const drop = () => alter(`DROP CONSTRAINT ${quote(constraint.name)}`);
  await orUndo(alter(`VALIDATE CONSTRAINT ${quote(constraint.name)}`), drop);
}

async function buildIndex(
  connection: IConnection,
  table: string,
  index: NewConstraint,
): Promise<void> {
  const name = quote(index.name);
  const drop = () => connection.execute(`DROP INDEX CONCURRENTLY IF EXISTS ${name}`);
  const [found] = await connection.query<{ valid: boolean }>(
    "SELECT indisvalid AS valid FROM pg_index WHERE indexrelid = to_regclass(?)",
    [name],
  );
  if (found?.valid === false) await drop();
  if (!found?.valid) {
    await orUndo(connection.execute(createIndexSql(dialect, table, index, "CONCURRENTLY")), drop);
  }
  if (isMadeAsIndex(index) || await hasConstraint(connection, table, index.name)) return;
  const kind = index.kind === "key" ? "PRIMARY KEY" : "UNIQUE";
  await connection.execute(
    `ALTER TABLE ${quote(table)} ADD CONSTRAINT ${name} ${kind} USING INDEX ${name}`,
  );
}

async function hasConstraint(
  connection: IConnection,
  table: string,
  name: string,
): Promise<boolean> {
  const sql = "SELECT FROM pg_constraint WHERE conrelid = to_regclass(?) AND conname = ?::text";
  return (await connection.query(sql, [quote(table), name])).length > 0;
}

async function refuseIndexes(connection: IConnection, plan: TablePlan): Promise<void> {
  const isUnique = ({ kind }: NewConstraint) => kind === "unique" || kind === "key";
  if (plan.added.some(isUnique) && plan.dropped.some(isUnique)) {
    throw notOnline(
      "replacing a key in one call",
      "Add a unique key under a new name, and drop the old key in the next call",
    );
  }
  const built = plan.added.filter(({ kind }) => kind !== "check" && kind !== "foreign");
  for (const { name } of built.filter(({ name }) => name)) {
    if (plan.old!.constraints.some((old) => old.name === name)) continue;
    // A later run would take the other one for ours.
    const [{ taken }] = await connection.query("SELECT to_regclass(?) IS NOT NULL AS taken", [
      quote(name),
    ]);
    if (taken) throw new MigrationException(`"${name}" already exists`);
  }
  const sql = "SELECT FROM pg_partitioned_table WHERE partrelid = to_regclass(?)";
  if (
    plan.added.some(({ kind }) => kind !== "check") &&
    (await connection.query(sql, [quote(plan.name)])).length > 0
  ) {
    throw notOnline("an index or a key on a partitioned table", "Add it to each partition first");
  }
}

/** Refuses a column for which the table would be rewritten or scanned while it is locked. */
async function refuseRewrite(
  connection: IConnection,
  { name: table, kept }: TablePlan,
  { name, old, spec }: PlannedColumn,
): Promise<void> {
  if (!spec) return;
  if (!old) {
    if (
      !spec.generated && !await rewrites(connection, table, `ADD ${columnSql("opulent_new", spec)}`)
    ) return;
    throw notOnline(
      `computing "${name}" for every row`,
      "Add it as nullable(), fill it in a migration of its own, and then change it",
    );
  }
  const column = { name, old, spec };
  if (!changesType(column)) return;
  const isRechecked = kept.some(({ now }) =>
    now.columns.includes(name) && (now.kind === "check" || now.kind !== "foreign" && now.special)
  );
  const retype = `ALTER ${quote(old.name)} TYPE ${typeSql(spec)}`;
  if (
    spec.using || !isWidening(column) || isRechecked || await rewrites(connection, table, retype)
  ) {
    throw notOnline(`changing the type of "${name}"`, BY_NEW_COLUMN);
  }
}

/** Asks the server, by trying a change on an empty copy of the table. */
function rewrites(connection: IConnection, table: string, change: string): Promise<boolean> {
  const file = async () =>
    (await connection.query("SELECT pg_relation_filenode('opulent_trial') AS file"))[0].file;
  return connection.transaction(async () => {
    await connection.execute(
      `CREATE TEMP TABLE opulent_trial (LIKE ${quote(table)}) ON COMMIT DROP`,
    );
    const before = await file();
    await connection.execute(`ALTER TABLE opulent_trial ${change}`);
    return await file() !== before;
  });
}
