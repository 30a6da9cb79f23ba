import { isDeepStrictEqual } from "node:util";
import { connect, type IConnection } from "../../../databases/mod.ts";
import { createDatabase, urlOfDatabase } from "../../../migrations/checking/scratch_database.ts";
import { lockFreeName, type TestEngine } from "./engine.ts";

/**
 * MySQL cannot copy a database, and making its tables is slow. So a test borrows one, and its rows
 * are put back afterwards. It is lent again only if it is then exactly as it was.
 */
export const mysql: TestEngine = {
  async lend({ serverUrl, prefix, version, migrate }, use) {
    await using server = await connect(serverUrl, { poolSize: 1 });
    await server.withSession(async () => {
      const name = await lockFreeName(prefix, async (name) => {
        const [{ locked }] = await server.query("SELECT GET_LOCK(?, 0) AS locked", [name]);
        return locked === 1;
      });
      const clean = `${prefix}.clean_databases`;
      // Without the lock, two sessions that make the table at once can deadlock.
      await server.execute(`DO GET_LOCK('${prefix}', 60);
        CREATE DATABASE IF NOT EXISTS ${prefix};
        CREATE TABLE IF NOT EXISTS ${clean} (name varchar(64) PRIMARY KEY, version varchar(64));
        DO RELEASE_LOCK('${prefix}');
        SET foreign_key_checks = 0 /*!80003 , information_schema_stats_expiry = 0 */`);
      const [found] = await server.query(`SELECT version FROM ${clean} WHERE name = ?`, [name]);
      await server.execute(`DELETE FROM ${clean} WHERE name = ?`, [name]);
      if (found?.version !== version) {
        await server.execute(`DROP DATABASE IF EXISTS ${name}`);
        await migrate(await createDatabase(server, serverUrl, name));
      }
      const restore = await remember(server, name);
      await use(urlOfDatabase(serverUrl, name));
      if (await restore()) {
        await server.execute(`INSERT INTO ${clean} VALUES (?, ?)`, [name, version]);
      }
    });
  },

  checkQuery: `SELECT check_clause AS text FROM information_schema.check_constraints
    WHERE constraint_schema = DATABASE() AND constraint_name = :name`,

  async deferringKeys(db, work) {
    await db.execute("SET foreign_key_checks = 0");
    try {
      return await work();
    } finally {
      await db.execute("SET foreign_key_checks = 1");
    }
  },
};

interface TableState {
  readonly checksum: string;
  readonly nextId: string;
}

/** Gives the function that puts a database's rows back, and says whether that has restored it. */
async function remember(server: IConnection, database: string): Promise<() => Promise<boolean>> {
  const quote = server.dialect.quoteIdentifier;
  const definitions = await definitionsOf(server, database);
  const before = await statesOf(server, database);
  const refills = new Map<string, string>();
  for (const [table, { checksum }] of before) {
    if (checksum === "0") continue;
    const columns = await server.query<{ name: string }>(
      `SELECT column_name AS name FROM information_schema.columns
      WHERE table_schema = ? AND table_name = ? AND COALESCE(generation_expression, '') = ''`,
      [database, table],
    );
    const list = columns.map(({ name }) => quote(name)).join(", ");
    const [source, copy] = [`${database}.${quote(table)}`, `${database}.opulent_${refills.size}`];
    await server.execute(`CREATE TEMPORARY TABLE ${copy} SELECT ${list} FROM ${source}`);
    refills.set(table, `INSERT INTO ${source} (${list}) SELECT * FROM ${copy}`);
  }

  return async () => {
    if (!isDeepStrictEqual(await definitionsOf(server, database), definitions)) return false;
    const changed = [...await statesOf(server, database)].map(([table, state]) => ({
      table,
      state,
    }))
      .filter(({ table, state }) => !isDeepStrictEqual(state, before.get(table)));
    for (const { table } of changed) {
      const [name, { nextId }] = [`${database}.${quote(table)}`, before.get(table)!];
      await server.execute(`TRUNCATE ${name}`);
      if (refills.has(table)) await server.execute(refills.get(table)!);
      if (nextId !== "1") await server.execute(`ALTER TABLE ${name} AUTO_INCREMENT = ${nextId}`);
    }
    // Refilling may have fired a trigger.
    const wasRefilled = changed.some(({ table }) => refills.has(table));
    return !wasRefilled || isDeepStrictEqual(await statesOf(server, database), before);
  };
}

async function statesOf(server: IConnection, database: string): Promise<Map<string, TableState>> {
  const tables = await server.query<{ name: string; next: unknown }>(
    `SELECT table_name AS name, auto_increment AS next FROM information_schema.tables
    WHERE table_schema = ? AND table_type <> 'VIEW' ORDER BY 1`,
    [database],
  );
  const names = tables.map(({ name }) => `${database}.${server.dialect.quoteIdentifier(name)}`);
  const sums = names.length ? await server.query(`CHECKSUM TABLE ${names.join(", ")}`) : [];
  return new Map(tables.map(({ name, next }, index) => [
    name,
    { checksum: String(sums[index].Checksum), nextId: String(next ?? 1) },
  ]));
}

/** The parts of the catalog that show a test's change to the schema, each with its columns. */
const CATALOG = [
  ["columns", "table_schema", "table_name, column_name, column_type, is_nullable, column_default"],
  ["statistics", "table_schema", "table_name, index_name, column_name"],
  ["table_constraints", "table_schema", "table_name, constraint_name"],
  ["triggers", "trigger_schema", "trigger_name, action_statement"],
  ["routines", "routine_schema", "routine_name"],
];

async function definitionsOf(server: IConnection, database: string): Promise<Set<string>> {
  const definitions = new Set<string>();
  for (const [view, schema, columns] of CATALOG) {
    const sql = `SELECT ${columns} FROM information_schema.${view} WHERE ${schema} = ?`;
    for (const row of await server.query(sql, [database])) definitions.add(JSON.stringify(row));
  }
  return definitions;
}
