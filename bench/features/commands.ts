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
  "schema:generate",
  "views:compile",
  "views:check",
  "check",
];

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
  };
  await run(`${ROOT}cli.ts`, "init", ".");
  const scripts = Object.entries(SCRIPTS).map(([name, text], index) => {
    app.write(`script_${index}.ts`, text);
    return { name, run: () => run(`script_${index}.ts`) };
  });
  const commands = COMMANDS.map((name) => ({ name, run: () => run("apex.ts", name) }));
  for (const added of [0, 100]) {
    for (let n = 0; n < added; n++) app.write(`migrations/create_table_${n}.ts`, migration(n));
    await run("apex.ts", "migrations:up");
    await run("apex.ts", "check", "--write");
    const title = `Processes, with ${added + 1} migration(s) applied`;
    await compare(title, [...scripts, ...commands], { rounds: 3, times: 1 });
  }
}
