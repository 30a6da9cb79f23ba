import { Application, CsrfSecret, Environment, IMigrator, loadEnvFile } from "@opulent/framework";
import config from "./apex.config.ts";
import { handler } from "./handler.ts";
import { PostController } from "./post_controller.ts";

loadEnvFile();
const port = Environment.getInteger("PORT", 8000, { min: 0, max: 65535 });

await using app = await Application.start(config, { signals: true });

// A missing binding or secret should stop the start, not fail the first visitor.
await app.container.validate(PostController);
app.container.resolve(CsrfSecret);

// In production, `migrations:up` is a step of the release.
if (Environment.getString("ENV_NAME", "").trim().toLowerCase() !== "production") {
  const migrator = await app.container.resolveAsync(IMigrator);
  for (const name of await migrator.runMigrations()) console.log(`Migrated ${name}`);
}

await app.serve({ hostname: "127.0.0.1", port }, handler).finished;
