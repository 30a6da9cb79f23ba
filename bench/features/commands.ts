// Whole processes in a new app on SQLite, as it is made and with 100 more migrations.
import assert from "node:assert/strict";
import { ROOT, runDeno } from "../../tests/support/subprocess.ts";
import { tempDir } from "../../tests/support/temp_dir.ts";
import { compare } from "../compare.ts";

const SCRIPTS = {
  "An empty script": "",
  "Import the framework": 'import "@opulent/framework";',
  "Start the app": `import { Application } from "@opulent/framework";
    import config from "./apex.config.ts";
    await (await Application.start(config)).shutDown();`,
};
const COMMANDS = [
  "--help",
  "migrations:up",
  "migrations:status",
  "migrations:check",
  "migrations:accept",
  "migrations:fix",
  "schema:generate",
  "db:seed",
  "views:compile",
  "views:check",
  "views:flush",
  "framework:flushcache",
  "check",
];
/** Commands that change the ledger, after the lines that give each its work. */
const CHANGES = {
  "migrations:up, all": ["migrations:down --force", "migrations:up"],
  "migrations:down, all": ["migrations:up", "migrations:down --force"],
  "migrations:down, one": ["migrations:up", "migrations:down --number 1"],
  "migrations:repair": [
    "migrations:up",
    "migrations:repair CreateNotes --as pending",
    "migrations:repair CreateNotes --as applied",
  ],
};

const ROUNDS = { rounds: 3, times: 1 };

const migration = (n: number) =>
  `import { Migration } from "@opulent/framework";

export class CreateTable${n} extends Migration {
  static getCreationDate(): Date {
    return new Date(${Date.now() + n * 1000});
  }

  async up(): Promise<void> {
    await this.schema.createTable("t${n}", (t) => ({ id: t.id(), name: t.text() }));
  }

  async down(): Promise<void> {
    await this.schema.dropTable("t${n}");
  }
}
`;

export async function timeCommands(): Promise<void> {
  using app = tempDir();
  const run = async (...args: string[]) => {
    const { code, stdout, stderr } = await runDeno(["run", "-A", ...args], { cwd: app.path });
    assert.equal(code, 0, stdout + stderr);
    return stdout;
  };
  await run(`${ROOT}cli.ts`, "init", ".");
  const scripts = Object.entries(SCRIPTS).map(([name, text], index) => {
    app.write(`script_${index}.ts`, text);
    return { name, run: () => run(`script_${index}.ts`) };
  });
  const apex = (line: string) => run("apex.ts", ...line.split(" "));
  const commands = COMMANDS.map((name) => ({ name, run: () => apex(name) }));
  const changes = Object.entries(CHANGES).map(([name, lines]) => ({
    name,
    async setUp() {
      for (const line of lines.slice(0, -1)) await apex(line);
    },
    run: () => apex(lines.at(-1)!),
  }));
  const init = {
    name: "init",
    async run() {
      using folder = tempDir();
      await run(`${ROOT}cli.ts`, "init", folder.path);
    },
  };
  const make = {
    name: "make:migration",
    async run() {
      const [file] = /migrations\S+/.exec(await apex("make:migration Extra"))!;
      Deno.removeSync(`${app.path}/${file}`);
    },
  };
  for (const added of [0, 100]) {
    for (let n = 0; n < added; n++) app.write(`migrations/create_table_${n}.ts`, migration(n));
    await apex("migrations:up");
    await apex("check --write");
    const title = `Processes, with ${added + 1} migration(s) applied`;
    await compare(title, [...scripts, ...commands, init, make], ROUNDS);
    await compare(`Changes, with ${added + 1} migration(s)`, changes, ROUNDS);
  }
}
