// The whole path in one script: migrate, write through the ORM, render a page.
import {
  Application,
  FileMigrationFinder,
  IConnection,
  Migrator,
  UnitOfWork,
} from "@opulent/framework";
import config from "./apex.config.ts";
import { Post } from "./entities.ts";
import { handle } from "./routes.ts";
import { Posts } from "./repositories.ts";

// A scratch database, whatever the environment names.
Deno.env.set("DATABASE_URL", "sqlite::memory:");
await using app = await Application.start(config);

const migrations = await new FileMigrationFinder().findAll(config.paths!.migrations!);
const migrator = new Migrator(migrations, app.container.resolve(IConnection));
console.log(`Migrated: ${(await migrator.runMigrations()).join(", ")}`);

await using scope = app.container.createScope();
const unitOfWork = scope.resolve(UnitOfWork);
const posts = scope.resolve(Posts);

const first = new Post(null, 1, "Hello", "The first post.");
const second = new Post(null, 1, "Tags & <brackets>", "Views escape what they print.");
posts.add(first);
posts.add(second);
await unitOfWork.commit();
console.log(`Stored posts ${first.id} and ${second.id} in one commit`);

first.title = "Hello, Opulent";
await unitOfWork.commit();
console.log(`Renamed post ${first.id} to "${first.title}" and committed again`);

const page = await handle(app, new Request("http://localhost/"));
console.log(`Rendered the home page:\n\n${await page.text()}`);
