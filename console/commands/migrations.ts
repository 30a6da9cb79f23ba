import { openDatabase } from "../../framework/mod.ts";
import { FileMigrationFinder, Migrator } from "../../migrations/mod.ts";
import { type Command, UsageException } from "../command.ts";
import { loadConfig } from "../load_config.ts";

const SOURCE_OPTIONS = {
  config: { type: "string", description: "The app's config file" },
  path: { type: "string", description: "The folder that holds the migrations" },
} as const;

async function migrate(
  options: { config?: string; path?: string },
  verb: string,
  work: (migrator: Migrator) => Promise<string[]>,
): Promise<void> {
  const config = await loadConfig(options.config);
  const paths = options.path ?? config.paths?.migrations ?? "migrations";
  const types = await new FileMigrationFinder().findAll(paths);
  await using connection = await openDatabase(config);
  const names = await work(new Migrator(types, connection));
  console.log(names.map((name) => `${verb} ${name}`).join("\n") || "Nothing to do");
}

export const migrationCommands: Command[] = [{
  name: "migrations:up",
  description: "Run the pending migrations",
  options: SOURCE_OPTIONS,
  action: (options) => migrate(options, "Ran", (migrator) => migrator.runMigrations()),
}, {
  name: "migrations:down",
  description: "Roll back migrations: all of them, unless --number is given",
  options: {
    ...SOURCE_OPTIONS,
    number: { type: "string", description: "How many to roll back" },
    force: { type: "boolean", description: "Do not ask, even in production" },
  },
  async action(options) {
    if (options.number === undefined) {
      if (!options.force) guardFullRollback();
      return await migrate(options, "Rolled back", (migrator) => migrator.rollBackAllMigrations());
    }
    if (!/^[1-9]\d*$/.test(String(options.number))) {
      throw new UsageException(`Cannot roll back "${options.number}": use a whole number from 1`);
    }
    const number = Number(options.number);
    await migrate(options, "Rolled back", (migrator) => migrator.rollBackMigrations(number));
  },
}];

function guardFullRollback(): void {
  if (Deno.env.get("ENV_NAME") === "production") {
    throw new UsageException("Cannot roll back everything in production without --force");
  }
  if (Deno.stdin.isTerminal() && !confirm("Roll back every migration?")) {
    throw new Error("Nothing was rolled back");
  }
}
