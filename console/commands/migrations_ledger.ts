import { type Command, defineCommand, UsageException } from "../command.ts";
import { PATH_OPTION, reporter, withMigrator } from "../with_migrator.ts";

export const migrationsRepair: Command = defineCommand({
  name: "migrations:repair",
  description: "Clear a half-done migration from the ledger, without running anything",
  arguments: {
    name: { description: "The migration; by default the half-done one", optional: true },
  },
  options: {
    as: { type: "string", placeholder: "state", description: "Record it as applied or as pending" },
    path: PATH_OPTION,
  },
  async action({ name, as, path }, context) {
    if (as !== undefined && as !== "applied" && as !== "pending") {
      throw new UsageException(`--as must be applied or pending, not "${as}"`);
    }
    await withMigrator({ path }, context, async (migrator) => {
      const names = await migrator.repair({ name, as, onEvent: reporter(context) });
      const states = new Map((await migrator.getStatus()).map(({ name, state }) => [name, state]));
      for (const name of names) {
        context.print(`Repaired ${name}: it is now ${states.get(name) ?? "forgotten"}`);
      }
      if (names.length === 0) context.print("Nothing to repair");
    });
  },
});

export const migrationsAccept: Command = defineCommand({
  name: "migrations:accept",
  description: "Accept edits to applied migrations by storing their new checksums",
  arguments: { name: { description: "The migration; by default all", optional: true } },
  options: { path: PATH_OPTION },
  async action({ name, path }, context) {
    const options = { name, onEvent: reporter(context) };
    const names = await withMigrator(
      { path },
      context,
      (migrator) => migrator.acceptEdits(options),
    );
    context.print(names.map((name) => `Accepted ${name}`).join("\n") || "Nothing to accept");
  },
});

export const migrationsFix: Command = defineCommand({
  name: "migrations:fix",
  description: "Upgrade a ledger written by Opulence 1.1.0 to 1.1.8",
  options: { path: PATH_OPTION },
  async action({ path }, context) {
    const options = { onEvent: reporter(context) };
    const fixed = await withMigrator({ path }, context, (migrator) => migrator.fixLedger(options));
    context.print(fixed ? "Fixed the ledger: its rows are now numbered" : "Nothing to fix");
  },
});
