import { sqlTypesModule } from "../../check/sql/sql_types.ts";
import { PACKAGE } from "../../framework_source.ts";

/** A new app's TypeScript, by path. */
export function sourceFiles(now: Date): Record<string, string> {
  return {
    "apex.ts": APEX,
    "apex.config.ts": CONFIG,
    "env.ts": ENV,
    "main.ts": MAIN,
    "migrations/create_notes.ts": migration(now),
    "schema.ts": SCHEMA,
    "sql_types.ts": sqlTypesModule(PACKAGE),
    "model.ts": MODEL,
    "seed.ts": SEED,
    "web.ts": WEB,
    "web_test.ts": testFile(false),
  };
}

const APEX = `// The command line. Run it with: deno task apex --help
import { runApex } from "@opulent/framework/console";
// Loaded here, so that the app can import them with no permission to read them.
import "@opulent/framework";
import "@opulent/framework/hono";

Deno.exitCode = await runApex(Deno.args);
`;

const CONFIG = `import {
  type ApexConfig,
  DatabaseBootstrapper,
  HttpBootstrapper,
  MigrationBootstrapper,
  OrmBootstrapper,
  ViewBootstrapper,
} from "@opulent/framework";
import { routesOf } from "@opulent/framework/hono";
import { model } from "./model.ts";
import { seed } from "./seed.ts";
import { web } from "./web.ts";

export default {
  paths: {
    migrations: "migrations",
    views: "views",
    cache: "var/cache",
    schema: "schema.ts",
    sqlTypes: "sql_types.ts",
    viewTypes: "view_types.ts",
  },
  // DATABASE_URL, in the environment or in .env, replaces this.
  connection: "sqlite:var/app.db",
  model,
  seeders: [seed],
  routes: routesOf(web),
  bootstrappers: [
    DatabaseBootstrapper,
    MigrationBootstrapper,
    OrmBootstrapper,
    ViewBootstrapper,
    HttpBootstrapper,
  ],
} satisfies ApexConfig;
`;

const ENV = `// Import this first, so that every module sees the settings in .env.
import { loadEnvFile } from "@opulent/framework";

loadEnvFile();
`;

const MAIN = `import "./env.ts";
import {
  Application,
  CsrfSecret,
  Environment,
  IMigrator,
} from "@opulent/framework";
import { joinHono } from "@opulent/framework/hono";
import config from "./apex.config.ts";
import { web } from "./web.ts";

// Under --watch, a signal listener would keep Deno's watcher alive.
const signals = !Deno.args.includes("--dev");
const app = await Application.start(config, { signals });

// A missing secret should stop the start, not fail the first visitor.
app.container.resolve(CsrfSecret);

if (Environment.isDevelopment()) {
  try {
    const migrator = await app.container.resolveAsync(IMigrator);
    for (const name of await migrator.runMigrations({ dryRun: true })) {
      console.warn(\`\${name} is pending. Run: deno task migrations:up\`);
    }
  } catch (error) {
    console.warn(\`Cannot look for pending migrations. \${error}\`);
  }
}

joinHono(app, web).serve({
  hostname: "127.0.0.1",
  port: Environment.getInteger("PORT", 8000),
  onListen: ({ port }) =>
    console.warn(\`Listening on http://127.0.0.1:\${port}/\`),
});
`;

const migration = (now: Date): string =>
  `import { Migration } from "@opulent/framework";

export class CreateNotes extends Migration {
  static getCreationDate(): Date {
    return new Date("${now.toISOString()}");
  }

  async up(): Promise<void> {
    await this.schema.createTable("notes", (t) => ({
      id: t.id(),
      text: t.text(),
    }));
  }

  async down(): Promise<void> {
    await this.schema.dropTable("notes");
  }
}
`;

const SCHEMA = `// deno-fmt-ignore-file
// Written by schema:generate. To change it, write a migration.

export const schema = {
  tables: {
    notes: {
      columns: {
        id: { type: "integer", autoIncrement: true },
        text: { type: "text" },
      },
      key: ["id"],
    },
  },
} as const;
`;

const MODEL = `import { defineModel } from "@opulent/framework";
import { schema } from "./schema.ts";

export class Note {
  id!: number;

  constructor(public text: string) {}
}

export const model = defineModel(schema, {
  notes: { entity: Note },
});
`;

const SEED = `import type { Seeder } from "@opulent/framework";
import { type model, Note } from "./model.ts";

/** Run by: deno task db:seed */
export const seed: Seeder<typeof model> = ({ notes }) => {
  notes.add(new Note("Edit views/Home.fortune, and reload."));
  notes.add(new Note("Rename a column, and run: deno task check"));
};
`;

const WEB = `import {
  type AppEnv,
  named,
  serveStatic,
  SubmittedForm,
  validForm,
} from "@opulent/framework/hono";
import { type Context, Hono } from "hono";
import { z } from "zod";
import { type model, Note } from "./model.ts";
import type { Views } from "./view_types.ts";

export type Env = AppEnv<typeof model, Views>;
export const web = new Hono<Env>();

const NewNote = z.object({
  text: z.string("Write something first.").trim()
    .min(1, "Write something first.")
    .max(500, "Keep it to 500 characters."),
});

async function home(c: Context<Env>, form = new SubmittedForm()) {
  const { repositories, views } = c.env;
  const notes = await repositories.notes.getAll({ orderBy: { id: "desc" } });
  return c.html(views.render("Home", { notes, form }));
}

web.get("/", named("home"), (c) => home(c));

web.post("/", validForm(NewNote, home), async (c) => {
  const { notes, unitOfWork } = c.env.repositories;
  notes.add(new Note(c.req.valid("form").text));
  await unitOfWork.commit();
  return c.redirect(c.env.route("home"), 303);
});

web.use(serveStatic({ root: "public" }));
`;

/** The app's test. It takes its assertions from Deno std where that could be installed. */
export function testFile(hasStd: boolean): string {
  const [equals, matches] = hasStd
    ? ["assertEquals", "assertMatch"]
    : ["assert.equal", "assert.match"];
  const assertions = hasStd
    ? 'import { assertEquals, assertMatch } from "@std/assert";'
    : 'import assert from "node:assert/strict";';
  return `import "./env.ts";
${assertions}
import { testApp } from "@opulent/framework/testing";
import config from "./apex.config.ts";
import { web } from "./web.ts";

Deno.test("a visitor adds a note, but not an empty one", async () => {
  await using t = await testApp(config, web);
  const home = await t.client().get("/");
  const refused = await home.submit({ text: " " });
  ${equals}(refused.status, 422);
  ${matches}(refused.text, /Write something first/);

  const saved = await refused.submit({ text: "Milk & eggs" });
  ${matches}(saved.text, /<li>Milk &amp; eggs<\\/li>/);
});
`;
}
