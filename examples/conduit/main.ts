import { Application, Environment, IMigrator, loadEnvFile } from "@opulent/framework";
import config from "./apex.config.ts";
import { conduitSite } from "./api.ts";
import { JwtSecret } from "./auth.ts";

loadEnvFile();
const port = Environment.getInteger("PORT", 8000, { min: 0, max: 65535 });
// A made-up secret signs everyone out at a restart, so production must set its own.
const isProduction = Environment.getString("ENV_NAME", "").trim().toLowerCase() === "production";
const secret = Environment.getString("JWT_SECRET", isProduction ? undefined : crypto.randomUUID());

await using app = await Application.start(config, { signals: true });
app.container.bindInstance(JwtSecret, secret);

const migrator = await app.container.resolveAsync(IMigrator);
for (const name of await migrator.runMigrations()) console.log(`Migrated ${name}`);

await conduitSite(app).serve({ hostname: "127.0.0.1", port }).finished;
