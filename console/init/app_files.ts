// The texts are in a module because a package that was imported by URL cannot read its own files.

/** What a new app keeps out of git. */
export const IGNORED = [".env", "node_modules/", "var/*", "!var/.gitkeep"];

/** A new app's source files, by path. */
export function appFiles(now: Date): Record<string, string> {
  return {
    ".gitignore": `${IGNORED.join("\n")}\n`,
    "var/.gitkeep": "",
    "apex.ts": APEX,
    "apex.config.ts": CONFIG,
    "main.ts": MAIN,
    "note.ts": ENTITY,
    "notes_bootstrapper.ts": BOOTSTRAPPER,
    "handle.ts": HANDLER,
    "handle_test.ts": TEST,
    "migrations/create_notes.ts": migration(now),
    "views/Home.fortune": VIEW,
  };
}

const APEX = `// The command line. Run it with: deno task apex --help
import { runApex } from "@opulent/framework/console";
// Loaded here, so that migrations can import it with no permission to read it.
import "@opulent/framework";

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
import { NotesBootstrapper } from "./notes_bootstrapper.ts";

export default {
  paths: { migrations: "migrations", views: "views", cache: "var/cache" },
  // DATABASE_URL, in the environment or in .env, replaces this.
  connection: "sqlite:var/app.db",
  bootstrappers: [
    DatabaseBootstrapper,
    MigrationBootstrapper,
    OrmBootstrapper,
    ViewBootstrapper,
    HttpBootstrapper,
    NotesBootstrapper,
  ],
} satisfies ApexConfig;
`;

const MAIN = `import {
  Application,
  CsrfSecret,
  Environment,
  IMigrator,
  loadEnvFile,
} from "@opulent/framework";
import config from "./apex.config.ts";
import { handle } from "./handle.ts";

loadEnvFile();
const app = await Application.start(config, { signals: true });

// A missing secret should stop the start, not fail the first visitor.
app.container.resolve(CsrfSecret);

if (Environment.getString("ENV_NAME", "") !== "production") {
  const migrator = await app.container.resolveAsync(IMigrator);
  for (const name of await migrator.runMigrations({ dryRun: true })) {
    console.warn(\`\${name} is pending. Run: deno task migrations:up\`);
  }
}

const port = Environment.getInteger("PORT", 8000);
app.serve({ hostname: "127.0.0.1", port }, handle);
`;

const ENTITY = `import { type Repository, token } from "@opulent/framework";

export class Note {
  id: number | null = null;

  constructor(public text: string) {}
}

export type Notes = Repository<Note>;
export const Notes = token<Notes>("Notes");
`;

const BOOTSTRAPPER = `import {
  Bootstrapper,
  type Container,
  IConnection,
  Repository,
  TableDataMapper,
  UnitOfWork,
} from "@opulent/framework";
import { Note, Notes } from "./note.ts";

export class NotesBootstrapper extends Bootstrapper {
  override registerBindings(container: Container): void {
    // Scoped: each request has its own unit of work, and so its own repository.
    container.bindFactory(Notes, async (c) => {
      const db = await c.resolveAsync(IConnection);
      const mapper = new TableDataMapper<Note>(db, {
        table: "notes",
        entity: Note,
        columns: ["id", "text"],
      });
      return new Repository(Note, mapper, await c.resolveAsync(UnitOfWork));
    }, "scoped");
  }
}
`;

const HANDLER = `import {
  CsrfException,
  CsrfGuard,
  IViews,
  type RequestHandler,
  UnitOfWork,
} from "@opulent/framework";
import { Note, Notes } from "./note.ts";

export const handle: RequestHandler = async (request, scope) => {
  if (new URL(request.url).pathname !== "/") {
    return new Response("Not found", { status: 404 });
  }
  const notes = await scope.resolveAsync(Notes);

  if (request.method === "POST") {
    const form = await request.formData().catch(() => new FormData());
    try {
      await scope.resolve(CsrfGuard).check(form);
    } catch (error) {
      if (!(error instanceof CsrfException)) throw error;
      return new Response("Reload the page and try again", { status: 403 });
    }
    const text = form.get("text");
    if (typeof text !== "string" || !text.trim()) {
      return new Response("A note needs some text", { status: 400 });
    }
    notes.add(new Note(text));
    await scope.resolve(UnitOfWork).commit();
    return new Response(null, { status: 303, headers: { location: "/" } });
  }

  const views = await scope.resolveAsync(IViews);
  return new Response(views.render("Home", { notes: await notes.getAll() }), {
    headers: { "content-type": "text/html; charset=utf-8" },
  });
};
`;

const TEST = `import assert from "node:assert/strict";
import {
  Application,
  connect,
  IConnection,
  IMigrator,
  UnitOfWork,
} from "@opulent/framework";
import config from "./apex.config.ts";
import { handle } from "./handle.ts";
import { Note, Notes } from "./note.ts";

Deno.test("the home page shows a stored note", async () => {
  await using db = await connect("sqlite::memory:");
  await using app = await Application.start(config);
  app.container.bindInstance(IConnection, db);
  await (await app.container.resolveAsync(IMigrator)).runMigrations();

  await using scope = app.container.createScope();
  (await scope.resolveAsync(Notes)).add(new Note("Milk & eggs"));
  await scope.resolve(UnitOfWork).commit();

  const response = await app.handle(new Request("http://localhost/"), handle);
  assert.match(await response.text(), /<li>Milk &amp; eggs<\\/li>/);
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

const VIEW = `<% import type { Note } from "../note.ts" %>
<% vars({ notes: Note[] }) %>
<!DOCTYPE html>
<html lang="en">
  <head>
    <meta charset="utf-8">
    <title>Notes</title>
  </head>
  <body>
    <h1>Notes</h1>
    <ul>
      <% forif (notes as note) %>
        <li>{{ note.text }}</li>
      <% forelse %>
        <li>None yet.</li>
      <% endif %>
    </ul>
    <form method="post">
      {{ csrfInput() }}
      <input name="text" aria-label="Note" required>
      <button>Add</button>
    </form>
  </body>
</html>
`;
