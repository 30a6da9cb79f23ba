import "../env.ts";
import { Application, Environment, IMigrator } from "@opulent/framework";
import config from "./apex.config.ts";
import { conduitSite } from "./api.ts";
import { JwtSecret } from "./auth.ts";

const port = Environment.getInteger("PORT", 8000, { min: 0, max: 65535 });
const secret = Environment.getSecret("JWT_SECRET");

await using app = await Application.start(config, { signals: true });
app.container.bindInstance(JwtSecret, secret);

// Anywhere else, `migrations:up` is a step of the release.
if (Environment.isDevelopmentOrTesting()) {
  const migrator = await app.container.resolveAsync(IMigrator);
  for (const name of await migrator.runMigrations()) console.log(`Migrated ${name}`);
}

await conduitSite(app).serve({
  hostname: "127.0.0.1",
  port,
  onListen: ({ port }) => console.warn(`Listening on http://127.0.0.1:${port}/`),
}).finished;
