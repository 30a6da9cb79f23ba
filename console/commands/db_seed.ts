import { Environment } from "../../framework/environment.ts";
import { messageOf } from "../../internal/message_of.ts";
import { type Command, defineCommand, UsageException } from "../command.ts";

export const dbSeed: Command = defineCommand({
  name: "db:seed",
  description: "Run the config's seeders, in one transaction",
  options: { force: { type: "boolean", description: "Seed outside development and testing" } },
  async action({ force }, context) {
    if (!force && !Environment.isDevelopmentOrTesting()) {
      throw new UsageException(
        "Cannot seed unless ENV_NAME is development, test or testing: set it, or give --force",
      );
    }
    const { seeders = [] } = await context.config();
    if (!Array.isArray(seeders) || seeders.some((seeder) => typeof seeder !== "function")) {
      throw new Error("Cannot seed: the config's seeders must be a list of functions");
    }
    if (seeders.length === 0) return context.print("Nothing to seed: the config has no seeders");

    const { container, db, repositories } = await context.open();
    await db.transaction(async () => {
      for (const [index, seeder] of seeders.entries()) {
        const name = seeder.name || `seeder ${index + 1}`;
        context.print(`Running ${name}`);
        try {
          await seeder(repositories as never, container);
          // The next seeder can then find these rows.
          await repositories.unitOfWork.commit();
        } catch (cause) {
          throw new Error(`Nothing was seeded, as ${name} failed: ${messageOf(cause)}`, { cause });
        }
      }
    });
    context.print("Seeded");
  },
});
