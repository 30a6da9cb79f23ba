import type { IConnection } from "../../databases/mod.ts";
import {
  Migration,
  type MigrationClass,
  type Migrator,
  type SchemaBuilder,
  type TableEditor,
} from "../../migrations/mod.ts";
import { ROOT_URL } from "../support/subprocess.ts";

export const FRAMEWORK = new URL("migrations/mod.ts", ROOT_URL).href;

type Step = string | ((db: IConnection, schema: SchemaBuilder) => unknown);

export interface Plan {
  day?: number;
  up?: Step[];
  /** `null` leaves the method out. */
  down?: Step[] | null;
  transactional?: boolean;
  online?: boolean;
}

/** A migration class. By default it creates and drops the table of its name in lower case. */
export function migration(name: string, plan: Plan = {}): MigrationClass {
  const table = name.toLowerCase();
  const { day = 1, up = [`CREATE TABLE ${table} (n integer)`], down = [`DROP TABLE ${table}`] } =
    plan;
  const run = async (db: IConnection, schema: SchemaBuilder, steps: Step[]) => {
    for (const step of steps) {
      await (typeof step === "string" ? db.execute(step) : step(db, schema));
    }
  };
  return class extends Migration {
    static id = name;
    static transactional = plan.transactional;
    static online = plan.online;
    static getCreationDate = () => new Date(Date.UTC(2020, 0, day));
    up = () => run(this.connection, this.schema, up);
    down = down ? () => run(this.connection, this.schema, down) : undefined;
  };
}

/** A step that alters a table with the migration's builder. */
export function alter(table: string, edit: (t: TableEditor) => unknown): Step {
  return (_, schema) => schema.alterTable(table, edit);
}

/** Keeps a transaction open that has run a statement, until it is released or disposed of. */
export async function holding(db: IConnection, sql: string) {
  const [held, released] = [Promise.withResolvers<unknown>(), Promise.withResolvers<void>()];
  const ended = db.transaction(async () => {
    await db.execute(sql);
    const id = db.dialect.name === "mysql" ? "CONNECTION_ID()" : "pg_backend_pid()";
    held.resolve((await db.query(`SELECT ${id} AS id`))[0].id);
    await released.promise;
  });
  const release = () => (released.resolve(), ended);
  return { id: await Promise.race([held.promise, ended]), release, [Symbol.asyncDispose]: release };
}

/** The text of a migration's file. A step is SQL, or code if it ends with a semicolon. */
export function source(name: string, plan: Plan & { up?: string[]; down?: string[] } = {}): string {
  const table = name.toLowerCase();
  const { day = 1, up = [`CREATE TABLE ${table} (n integer)`], down = [`DROP TABLE ${table}`] } =
    plan;
  const body = (steps: string[]) =>
    steps.map((step) => step.endsWith(";") ? step : `await this.connection.execute("${step}");`)
      .join("\n");
  return `import { Migration } from "${FRAMEWORK}";
    export class ${name} extends Migration {
      ${plan.transactional === false ? "static transactional = false;" : ""}
      ${plan.online ? "static online = true;" : ""}
      static getCreationDate() { return new Date(Date.UTC(2020, 0, ${day})); }
      async up() { ${body(up)} }
      async down() { ${body(down)} }
    }`;
}

export async function tables(db: IConnection): Promise<string[]> {
  const rows = await db.query<{ name: string }>(
    {
      sqlite: "SELECT name FROM sqlite_schema WHERE type = 'table'",
      postgresql: "SELECT tablename::text AS name FROM pg_tables WHERE schemaname = 'public'",
      mysql:
        "SELECT table_name AS name FROM information_schema.tables WHERE table_schema = DATABASE()",
    }[db.dialect.name],
  );
  return rows.map(({ name }) => name).sort();
}

export async function isMariaDb(db: IConnection): Promise<boolean> {
  if (db.dialect.name !== "mysql") return false;
  const [{ version }] = await db.query<{ version: string }>("SELECT VERSION() AS version");
  return version.includes("MariaDB");
}

export async function states(migrator: Migrator): Promise<string[]> {
  return (await migrator.getStatus()).map(({ name, state }) => `${name} ${state}`);
}

/** Reads a stream to its end, and lets a test wait for some text to appear in it. */
export function watch(stream: ReadableStream<BufferSource>) {
  let text = "";
  let changed = Promise.withResolvers<boolean>();
  const ended = (async () => {
    for await (const chunk of stream.pipeThrough(new TextDecoderStream())) {
      text += chunk;
      changed.resolve(true);
      changed = Promise.withResolvers();
    }
    changed.resolve(false);
    return text;
  })();
  const until = async (wanted: string) => {
    while (!text.includes(wanted)) {
      if (!await changed.promise) throw new Error(`It ended without "${wanted}":\n${text}`);
    }
  };
  return { ended, until };
}
