import { engineOf } from "../../databases/engines/engine_of.ts";
import { Environment } from "../../framework/environment.ts";
import type {
  MigrationEvent,
  MigrationOptions,
  MigrationProgress,
  Migrator,
} from "../../migrations/mod.ts";
import { type Command, type CommandContext, defineCommand, UsageException } from "../command.ts";
import { redact } from "../output/redact.ts";
import { StatusLine } from "../output/status_line.ts";
import { refreshSchema } from "../schema/refresh_schema.ts";
import { StopSignal } from "../stop_signal.ts";
import { PATH_OPTION, reporter, withMigrator } from "../with_migrator.ts";

/** A run that is quicker shows no progress. */
const QUIET_PERIOD = 500;

const OPTIONS = {
  path: PATH_OPTION,
  dryRun: { type: "boolean", description: "List what would run, and change nothing" },
  atomic: { type: "boolean", description: "Make the whole run one transaction (not on MySQL)" },
  lockTimeout: {
    type: "count",
    placeholder: "seconds",
    description: "How long a change keeps trying for its lock; 60 by default",
  },
} as const;

export const migrationsUp: Command = defineCommand({
  name: "migrations:up",
  description: "Run the pending migrations",
  options: OPTIONS,
  action: (input, context) =>
    migrate("run", input, context, (migrator, options) => migrator.runMigrations(options)),
});

export const migrationsDown: Command = defineCommand({
  name: "migrations:down",
  description: "Roll back migrations: all of them, unless --number is given",
  options: {
    number: { type: "count", placeholder: "n", description: "How many to roll back" },
    force: { type: "boolean", description: "Roll back all without asking, even in production" },
    ...OPTIONS,
  },
  async action(input, context) {
    const { number, force, dryRun } = input;
    if (number === undefined && !force && !dryRun) guardFullRollback();
    await migrate(
      "roll back",
      input,
      context,
      (migrator, options) =>
        number === undefined
          ? migrator.rollBackAllMigrations(options)
          : migrator.rollBackMigrations(number, options),
    );
  },
});

async function migrate(
  verb: string,
  { path, dryRun, atomic, lockTimeout, config }: {
    path: string[];
    dryRun: boolean;
    atomic: boolean;
    lockTimeout?: number;
    config?: string;
  },
  context: CommandContext,
  run: (migrator: Migrator, options: MigrationOptions) => Promise<string[]>,
): Promise<void> {
  const report = reporter(context);
  using line = Deno.stderr.isTerminal() ? new StatusLine() : undefined;
  const shownFrom = performance.now() + QUIET_PERIOD;
  const onProgress = line && ((progress: MigrationProgress) => {
    if (performance.now() >= shownFrom) line.show(describe(progress));
  });
  let changed = false;
  const onEvent = (event: MigrationEvent) => {
    line?.clear();
    changed ||= event.type === "end";
    report(event);
  };
  const milliseconds = lockTimeout && lockTimeout * 1000;
  const options = { dryRun, atomic, onEvent, onProgress, lockTimeout: milliseconds };
  await withMigrator({ path, readOnly: dryRun }, context, async (migrator, connection) => {
    // An embedded database ends with the process, and its statement would keep a listener waiting.
    using stop = engineOf(connection.dialect).embedded ? undefined : new StopSignal();
    const names = await run(migrator, { ...options, signal: stop?.signal }).catch(async (error) => {
      line?.clear();
      // The migrations before the one that failed have changed the tables.
      if (changed) await refreshSchema(connection, context, config);
      throw error;
    });
    if (names.length === 0) context.print(`Nothing to ${verb}`);
    if (!dryRun) return await refreshSchema(connection, context, config);
    for (const name of names) context.print(`Would ${verb} ${name}`);
  });
}

function describe({ sql, milliseconds, stage }: MigrationProgress): string {
  return [`${Math.floor(milliseconds / 1000)} s`, stage, redact(sql)].filter(Boolean).join(" | ");
}

function guardFullRollback(): void {
  const canAsk = Deno.stdin.isTerminal();
  if (canAsk ? Environment.getName() === "production" : !Environment.isDevelopmentOrTesting()) {
    throw new UsageException(
      "Cannot roll back every migration in what may be production: give --number or --force, " +
        "or set ENV_NAME to development, test or testing",
    );
  }
  if (canAsk && !agrees("Roll back every migration? Data may be lost.")) {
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
