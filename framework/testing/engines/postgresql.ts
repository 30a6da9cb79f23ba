import { connect, type IConnection } from "../../../databases/mod.ts";
import { createDatabase, urlOfDatabase } from "../../../migrations/checking/scratch_database.ts";
import { type DatabaseRecipe, lockFreeName, type TestEngine } from "./engine.ts";

/** Each test gets a copy of one migrated template. */
export const postgresql: TestEngine = {
  async lend(recipe, use) {
    const { serverUrl, prefix } = recipe;
    await using server = await connect(serverUrl, { poolSize: 1 });
    await server.withSession(async () => {
      const name = await lockFreeName(prefix, async (name) => {
        const sql = "SELECT pg_try_advisory_lock(hashtext(?)) AS locked";
        return (await server.query<{ locked: boolean }>(sql, [name]))[0].locked;
      });
      await drop(server, name);
      await server.execute("SELECT pg_advisory_lock(hashtext(?))", [prefix]);
      await makeTemplate(server, recipe);
      await server.execute(`CREATE DATABASE ${name} TEMPLATE ${prefix}`);
      await server.execute("SELECT pg_advisory_unlock(hashtext(?))", [prefix]);
      await use(urlOfDatabase(serverUrl, name));
      await drop(server, name);
    });
  },

  checkQuery: "SELECT pg_get_constraintdef(oid) AS text FROM pg_constraint WHERE conname = :name",

  async deferringKeys(db, work) {
    const keys = await db.query<{ alter: string }>(
      `SELECT format('ALTER TABLE %s ALTER CONSTRAINT %I', conrelid::regclass, conname) AS alter
      FROM pg_constraint WHERE contype = 'f' AND conparentid = 0 AND NOT condeferrable`,
    );
    const makeAll = (how: string) => keys.map(({ alter }) => `${alter} ${how};`).join("");
    await db.execute(`${makeAll("DEFERRABLE")} SET CONSTRAINTS ALL DEFERRED`);
    const result = await work();
    await db.execute(`SET CONSTRAINTS ALL IMMEDIATE; ${makeAll("NOT DEFERRABLE")}`);
    return result;
  },
};

/** The template's comment has its version, once it is whole. */
async function makeTemplate(server: IConnection, recipe: DatabaseRecipe): Promise<void> {
  const { serverUrl, prefix, version, migrate } = recipe;
  const [template] = await server.query(
    "SELECT shobj_description(oid, 'pg_database') AS version FROM pg_database WHERE datname = ?",
    [prefix],
  );
  if (template?.version === version) return;
  await drop(server, prefix);
  await migrate(await createDatabase(server, serverUrl, prefix));
  await server.execute(`COMMENT ON DATABASE ${prefix} IS '${version}'`);
}

async function drop(server: IConnection, name: string): Promise<void> {
  await server.execute(`DROP DATABASE IF EXISTS ${name} WITH (FORCE)`);
}
