import type { IConnection } from "../../../databases/connection.ts";
import type { SavedSession } from "../engine.ts";

/** Variables that the server changes by itself. */
const VOLATILE =
  /^(?:timestamp|identity|last_\w+|(?:warning|error)_count|in_transaction|rand_seed\d|statement_id|gtid_(?:\w+_(?:pos|state)|executed|owned)|\w+_database)$/;

/** Variables that must be right before the others can be read. */
const NEEDED_TO_READ = [
  "character_set_client",
  "character_set_results",
  "collation_connection",
  "max_join_size",
  "sql_select_limit",
];

const NAME = "(?:`(?:[^`]|``)+`|[\\p{L}\\p{N}_$]+)";
const VARIABLE = `@(?:${NAME}|\\.)+`;

/**
 * The server cannot list these, so they are found in the SQL. Each comes with the statement that
 * undoes it.
 */
const LEFTOVERS: Readonly<Record<string, (name: string) => string>> = {
  // Replayed, so that a temporary table is dropped from the database in which it was created.
  [`(?:^|;)\\s*USE\\s+(${NAME})`]: (name) => `USE ${name}`,
  [`\\bTEMPORARY\\s+(?:TABLE|SEQUENCE)\\s+(?:IF\\s+NOT\\s+EXISTS\\s+)?(${NAME}(?:\\.${NAME})?)`]: (
    name,
  ) => `DROP TEMPORARY TABLE IF EXISTS ${name}`,
  [`\\bPREPARE\\s+(${NAME})\\s+FROM\\b`]: (name) => `DEALLOCATE PREPARE ${name}`,
  [`\\bGET_LOCK\\s*\\(\\s*('[^'\\\\]+')`]: (name) => `DO RELEASE_LOCK(${name})`,
  [`(?<![\\w@])(${VARIABLE})\\s*:?=`]: (name) => `SET ${name} = NULL`,
  [`\\bINTO\\s+(${VARIABLE}(?:\\s*,\\s*${VARIABLE})*)`]: (names) =>
    `SET ${names.replaceAll(",", " = NULL,")} = NULL`,
};
const LEFTOVER = new RegExp(Object.keys(LEFTOVERS).join("|"), "giu");
const UNDO = Object.values(LEFTOVERS);

/** Saves the variables, the current database and the role. */
export async function saveSession(connection: IConnection): Promise<SavedSession> {
  const quote = (name: string) => connection.dialect.quoteIdentifier(name);
  const attempt = (sql: string) => connection.execute(sql).then(() => true, () => false);
  const saved = await readVariables(connection);
  const { name, role } = await readContext(connection);
  const assignment = (variable: string) => `${variable} = ${literal(saved.get(variable)!)}`;
  const useDatabase = name === null ? [] : [`USE ${quote(name)}`];
  // MariaDB gives a role's bare name or NULL. MySQL gives a quoted list or NONE.
  const setRole = `SET ROLE ${/^(?:`|NONE$)/.test(role ?? "NONE") ? role ?? "NONE" : quote(role!)}`;
  const undoing: string[] = [];
  return {
    notice(sql) {
      for (const [, ...names] of sql.matchAll(LEFTOVER)) {
        const kind = names.findIndex(Boolean);
        undoing.push(UNDO[kind](names[kind]));
      }
    },
    async restore() {
      const first = NEEDED_TO_READ.map(assignment).join(", ");
      await connection.execute(`SET SESSION ${first}, timestamp = DEFAULT; UNLOCK TABLES`);
      // A match may have been part of a string, so undoing it may fail.
      const found = undoing.length > 0 ? [...useDatabase, ...undoing] : [];
      for (const sql of found) await attempt(sql);
      const context = await readContext(connection);
      if (context.role !== role) await connection.execute(setRole);
      if (context.name !== name) { for (const sql of useDatabase) await connection.execute(sql); }
      undoing.length = 0;

      let complete = true;
      for (const [variable, value] of await readVariables(connection)) {
        if (value === (saved.get(variable) ?? value)) continue;
        // Turning autocommit on would commit the migration without its ledger row.
        const waits = variable === "autocommit" && connection.inTransaction();
        // The server shows NULL as "". It refuses a global variable, and some in a transaction.
        const done = !waits && (await attempt(`SET SESSION ${assignment(variable)}`) ||
          await attempt(`SET SESSION ${variable} = DEFAULT`));
        complete &&= done;
      }
      return complete;
    },
  };
}

async function readVariables(connection: IConnection): Promise<Map<string, string>> {
  const rows = await connection.query<{ Variable_name: string; Value: string | null }>(
    "SHOW SESSION VARIABLES",
  );
  const settings = rows.filter((row) => !VOLATILE.test(row.Variable_name));
  return new Map(settings.map((row) => [row.Variable_name, row.Value ?? ""]));
}

async function readContext(connection: IConnection): Promise<Record<string, string | null>> {
  // The comments hide CURRENT_ROLE() from MySQL 5.7, which has no roles.
  const sql = "SELECT DATABASE() AS name, COALESCE(/*!80000 CURRENT_ROLE(), */ " +
    "/*M! CURRENT_ROLE(), */ NULL) AS role";
  return (await connection.query<Record<string, string | null>>(sql))[0];
}

/** A numeric variable refuses a string. */
function literal(value: string): string {
  return /^-?\d+(?:\.\d+)?$/.test(value) ? value : `'${value.replaceAll("'", "''")}'`;
}
