import { DatabaseException } from "../../../../databases/database_exception.ts";
import { isMariaDb } from "../../../../databases/engines/mysql/read_schema.ts";
import type { Constraint } from "../../../../databases/schema/catalog.ts";
import { dialects } from "../../../../query_builders/dialects.ts";
import { MigrationException } from "../../../migration_exception.ts";
import { BY_NEW_COLUMN, notOnline } from "../../../schema/online.ts";
import type { SchemaEngine, TablePlan } from "../../../schema/schema_engine.ts";
import { constraintSql, createTableSql } from "../../../schema/write_sql.ts";
import { alterTable, needsLock } from "./alter_table.ts";
import { columnSql, exactCollation, LARGE_TYPES, typeSql } from "./columns.ts";
import { convertColumn, keepsType, tryType } from "./convert_column.ts";
import { definitions } from "./definitions.ts";
import { online } from "./online.ts";

const dialect = dialects.mysql;

const LONGEST_NAME = 64;
const LONGEST_STRING = 16383;
/** InnoDB's 3,072 bytes, at four to a character. */
const LONGEST_INDEX = 768;

/** The errors for a foreign key whose two ends would differ in type. */
const KEY_MISMATCH = /^(?:1832|1833|3780)$/;
const MALFORMED_KEY = "errno: 150";

export const schema: SchemaEngine = {
  faultInName(name) {
    if (/[\ud800-\udfff]|\s$/.test(name)) return "MySQL takes no emoji and no space at the end";
    return name.length > LONGEST_NAME ? `MySQL takes up to ${LONGEST_NAME} characters` : undefined;
  },

  // The name of an index belongs to its table. That of a foreign key belongs to the database.
  async takenNames(connection, addsForeignKey) {
    if (!addsForeignKey) return [];
    const rows = await connection.query<{ name: string }>(
      `SELECT constraint_name AS name FROM information_schema.referential_constraints
      WHERE constraint_schema = DATABASE()`,
    );
    return rows.map(({ name }) => name);
  },

  // Outside strict mode, a change of type cuts or zeroes the values that do not fit.
  guard: (connection, work) =>
    connection.withSession(async () => {
      const [{ mode }] = await connection.query<{ mode: string }>("SELECT @@sql_mode AS mode");
      const kept = mode.split(",").filter((flag) => flag && flag !== "NO_BACKSLASH_ESCAPES");
      // Without the second, rebuilding a table renumbers a row whose id is 0.
      const strict = [...kept, "STRICT_ALL_TABLES", "NO_AUTO_VALUE_ON_ZERO"].join();
      await connection.execute("SET sql_mode = ?", [strict]);
      try {
        await work();
      } catch (error) {
        throw withAdvice(error);
      } finally {
        await connection.execute("SET sql_mode = ?", [mode]);
      }
    }),

  keepsType,
  tryType,
  definitions,
  online,

  async createTable(connection, plan) {
    const mariaDb = await isMariaDb(connection);
    checkLimits(plan, mariaDb);
    const table = createTableSql(dialect, plan.name, [
      ...plan.columns.map((column) => columnSql(column, mariaDb)),
      ...plan.added.map((added) => constraintSql(dialect, added)),
    ]);
    await connection.execute(
      `${table} ENGINE = InnoDB CHARACTER SET utf8mb4 COLLATE ${exactCollation(mariaDb)}`,
    );
  },

  async alterTable(connection, plan) {
    const mariaDb = await isMariaDb(connection);
    checkLimits(plan, mariaDb);
    const converts = plan.columns.some(({ spec }) => spec?.using);
    await (converts ? convertColumn : alterTable)(connection, plan, mariaDb);
  },
};

function withAdvice(cause: unknown): unknown {
  if (!(cause instanceof DatabaseException)) return cause;
  if (needsLock(cause)) {
    const advice =
      `For a check, use a migration that is not online, at a quiet time. For a column: ${BY_NEW_COLUMN}`;
    return notOnline("this change", `${advice}\n${cause.message}`, cause);
  }
  if (!KEY_MISMATCH.test(cause.code ?? "") && !cause.message.includes(MALFORMED_KEY)) return cause;
  return new MigrationException(
    `${cause.message}\nOn MySQL both ends of a foreign key need the same type, and an index. ` +
      "To change the type, drop the foreign key, change both columns, and add it again",
    { cause },
  );
}

/**
 * Refuses what the server would reject with an obscure message, or MariaDB would silently change.
 */
function checkLimits({ columns, added, kept }: TablePlan, mariaDb: boolean): void {
  const refuse = (reason: string) => new MigrationException(`MySQL ${reason}`);
  if (added.some(({ where }) => where)) {
    throw refuse("has no partial index: index a generated column that is NULL in the other rows");
  }
  if (mariaDb && added.some((each) => "special" in each && each.special)) {
    throw new MigrationException("MariaDB cannot index an expression: index a generated column");
  }
  for (const { name, old, spec } of columns) {
    if (old?.onUpdate && spec && !/^(?:datetime|timestamp)/i.test(typeSql(spec))) {
      throw refuse(
        `sets "${name}" ON UPDATE, which only a time can keep: remove that with SQL first`,
      );
    }
    if (spec?.length! > LONGEST_STRING) {
      throw refuse(`holds up to ${LONGEST_STRING} characters in a string: make "${name}" t.text()`);
    }
    if (spec?.values?.some((value) => value.endsWith(" "))) {
      throw refuse(`would trim the space at the end of a value of "${name}"`);
    }
  }
  const redefined = ({ columns: names }: Constraint) =>
    columns.some(({ name, spec }) => spec && names.includes(name));
  for (const constraint of [...added, ...kept.map(({ now }) => now).filter(redefined)]) {
    if (constraint.kind === "foreign") {
      if (![constraint.onDelete, constraint.onUpdate].includes("set default")) continue;
      throw refuse('has no "set default" for a foreign key');
    }
    if (constraint.kind === "check" || constraint.special) continue;
    const types = columns.filter(({ name }) => constraint.columns.includes(name))
      .map(({ old, spec }) => ({
        ...spec ?? old!.description,
        stored: (spec ? spec.like : old)?.sqlType,
      }));
    const large = types.some(({ type, stored }) =>
      LARGE_TYPES.includes(type) && !/binary|^set/.test(stored ?? "")
    );
    if (large || types.reduce((sum, { length = 0 }) => sum + length, 0) > LONGEST_INDEX) {
      throw refuse(
        `cannot index (${constraint.columns.join(", ")}): ` +
          `use strings of up to ${LONGEST_INDEX} characters in all, and no text, JSON or bytes`,
      );
    }
  }
}
