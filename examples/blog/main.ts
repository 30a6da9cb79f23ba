import "../env.ts";
import { Application, CsrfSecret, Environment, IConnection, IMigrator } from "@opulent/framework";
import config from "./apex.config.ts";
import { model } from "./model.ts";
import { samplePosts } from "./sample_posts.ts";
import { blogSite } from "./site.ts";

const port = Environment.getInteger("PORT", 8000, { min: 0, max: 65535 });

await using app = await Application.start(config, { signals: true });

// A missing secret should stop the start, not fail the first visitor.
app.container.resolve(CsrfSecret);

// Anywhere else, `migrations:up` is a step of the release, and nobody wants sample posts.
if (Environment.isDevelopmentOrTesting()) {
  const migrator = await app.container.resolveAsync(IMigrator);
  for (const name of await migrator.runMigrations()) console.log(`Migrated ${name}`);
  const repositories = model.open(app.container.resolve(IConnection));
  await samplePosts(repositories, app.container);
  await repositories.unitOfWork.commit();
}

await blogSite(app).serve({
  hostname: "127.0.0.1",
  port,
  onListen: ({ port }) => console.warn(`Listening on http://127.0.0.1:${port}/`),
}).finished;
