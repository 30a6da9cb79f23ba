import { type Command, type CommandContext, defineCommand, UsageException } from "../command.ts";
import { mayRead } from "../files.ts";
import { PATH_OPTION, reporter, withMigrator } from "../with_migrator.ts";

const OPTIONS = {
  path: PATH_OPTION,
  dryRun: { type: "boolean", description: "List what would run, and change nothing" },
  atomic: { type: "boolean", description: "Make the whole run one transaction (not on MySQL)" },
} as const;

export const migrationsUp: Command = defineCommand({
  name: "migrations:up",
  description: "Run the pending migrations",
  options: OPTIONS,
  async action({ path, dryRun, atomic }, context) {
    const options = { dryRun, atomic, onEvent: reporter(context) };
    const names = await withMigrator(
      { path, readOnly: dryRun },
      context,
      (migrator) => migrator.runMigrations(options),
    );
    summarize("run", names, dryRun, context);
  },
});

export const migrationsDown: Command = defineCommand({
  name: "migrations:down",
  description: "Roll back migrations: all of them, unless --number is given",
  options: {
    number: { type: "count", placeholder: "n", description: "How many to roll back" },
    force: { type: "boolean", description: "Roll back all without asking, even in production" },
    ...OPTIONS,
  },
  async action({ path, number, force, dryRun, atomic, ...globals }, context) {
    const { envFile } = globals as { envFile?: string };
    if (number === undefined && !force && !dryRun) guardFullRollback(envFile);
    const options = { dryRun, atomic, onEvent: reporter(context) };
    const names = await withMigrator(
      { path, readOnly: dryRun },
      context,
      (migrator) =>
        number === undefined
          ? migrator.rollBackAllMigrations(options)
          : migrator.rollBackMigrations(number, options),
    );
    summarize("roll back", names, dryRun, context);
  },
});

function guardFullRollback(envFile?: string): void {
  if (environmentName(envFile) === "production") {
    throw new UsageException(
      "Cannot roll back every migration in production: give --number, or --force",
    );
  }
  if (Deno.stdin.isTerminal() && !agrees("Roll back every migration? Data may be lost.")) {
    throw new Error("Nothing was rolled back");
  }
}

/** Not `confirm`, which asks on stdout: with that sent to a log, it would wait unseen. */
function agrees(question: string): boolean {
  Deno.stderr.writeSync(new TextEncoder().encode(`${question} [y/N] `));
  const line = new Uint8Array(256);
  const answer = new TextDecoder().decode(line.subarray(0, Deno.stdin.readSync(line) ?? 0));
  return /^y(es)?$/i.test(answer.trim());
}

function environmentName(envFile?: string): string | undefined {
  const blind = (flag: string, cause?: unknown) =>
    new Error(`Cannot tell whether this is production: add ${flag}, or give --number or --force`, {
      cause,
    });
  let name;
  try {
    name = Deno.env.get("ENV_NAME");
  } catch (cause) {
    throw blind("--allow-env=ENV_NAME", cause);
  }
  if (name === undefined && !envFile && !mayRead(".env")) throw blind("--allow-read=.env");
  return name?.trim().toLowerCase();
}

function summarize(
  verb: string,
  names: string[],
  dryRun: boolean,
  { print }: CommandContext,
): void {
  if (names.length === 0) print(`Nothing to ${verb}`);
  else if (dryRun) { for (const name of names) print(`Would ${verb} ${name}`); }
}
