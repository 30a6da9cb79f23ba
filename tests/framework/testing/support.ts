import { type ApexConfig, connect, DatabaseBootstrapper, type DialectName } from "../../../mod.ts";
import { testApp } from "../../../framework/testing/mod.ts";
import { ENGINES, serverUrl } from "../../support/engines.ts";
import { ROOT_URL } from "../../support/subprocess.ts";
import { tempDir } from "../../support/temp_dir.ts";
import { granted } from "../../support/test_with.ts";

export interface Project {
  engine: DialectName;
  config: ApexConfig;
  options: { serverUrl: string };
  /** How often the migration has run, in any process. */
  migrations(): number;
}

/** Registers a test for each engine, of an app whose one migration has this `up`. */
export function testProject(name: string, up: string, fn: (project: Project) => Promise<void>) {
  for (const engine of ENGINES) {
    const url = engine === "sqlite" ? "sqlite:" : serverUrl(engine);
    const ignore = !url || !granted("read", "write", "env", "run");
    Deno.test(`${name} [${engine}]`, { ignore }, async () => {
      using folder = tempDir({
        "runs": "",
        "migrations/make.ts": `import { Migration } from "${ROOT_URL}mod.ts";
          export class Make extends Migration {
            static getCreationDate() { return new Date(0); }
            async up() {
              Deno.writeTextFileSync(new URL("../runs", import.meta.url), "x", { append: true });
              const { schema, connection: db } = this;
              ${up}
            }
          }`,
      });
      const config = {
        paths: { migrations: `${folder.path}/migrations`, cache: `${folder.path}/cache` },
        connection: "nothing:",
        bootstrappers: [DatabaseBootstrapper],
      };
      const options = { serverUrl: url! };
      const migrations = () => Deno.statSync(`${folder.path}/runs`).size;
      try {
        await fn({ engine, config, options, migrations });
      } finally {
        if (engine !== "sqlite") await dropDatabases(engine, config, options);
      }
    });
  }
}

async function dropDatabases(engine: DialectName, config: ApexConfig, options: Project["options"]) {
  const isMysql = engine === "mysql";
  const t = await testApp(config, undefined, options);
  const [own] = await t.db.query(`SELECT ${isMysql ? "" : "current_"}database() AS name`);
  await t[Symbol.asyncDispose]();
  await using server = await connect(options.serverUrl);
  const all = await server.query(isMysql ? "SHOW DATABASES" : "SELECT datname FROM pg_database");
  for (const name of all.flatMap(Object.values)) {
    if (name.startsWith(`${own.name}`.replace(/_\d+$/, ""))) {
      await server.execute(`DROP DATABASE ${name}`);
    }
  }
}
