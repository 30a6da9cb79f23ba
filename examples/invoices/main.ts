import "../env.ts";
import { Application, CsrfSecret, Environment, IConnection, IMigrator } from "@opulent/framework";
import config from "./apex.config.ts";
import { seed } from "./seed.ts";
import { invoicesSite } from "./web.ts";

await using app = await Application.start(config, { signals: true });

// A missing secret should stop the start, not fail the first visitor.
app.container.resolve(CsrfSecret);

// Anywhere else, `migrations:up` is a step of the release, and nobody wants a demo account.
if (Environment.isDevelopmentOrTesting()) {
  await (await app.container.resolveAsync(IMigrator)).runMigrations();
  await seed(app.container.resolve(IConnection));
}

await invoicesSite(app).serve({
  hostname: "127.0.0.1",
  port: Environment.getInteger("PORT", 8000, { min: 0, max: 65535 }),
  onListen: ({ port }) => console.warn(`Listening on http://127.0.0.1:${port}/`),
}).finished;
