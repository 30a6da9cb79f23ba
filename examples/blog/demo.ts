// The whole path in one script: migrate, write through the ORM, render a page.
import { Application, connect, CsrfSecret, IConnection, IMigrator } from "@opulent/framework";
import { TestClient } from "@opulent/framework/hono";
import config from "./apex.config.ts";
import { model, Post } from "./model.ts";
import { blogSite } from "./site.ts";

await using db = await connect("sqlite::memory:");
await using app = await Application.start(config);
// These replace the stock bindings, so the real database and secret are never touched.
app.container.bindInstance(IConnection, db);
app.container.bindInstance(CsrfSecret, crypto.randomUUID());

const migrator = await app.container.resolveAsync(IMigrator);
console.log(`Migrated: ${(await migrator.runMigrations()).join(", ")}`);

const { posts, unitOfWork } = model.open(db);
const first = new Post(1, "Hello", "The first post.");
const second = new Post(2, "Tags & <brackets>", "Views escape what they print.");
posts.add(first);
posts.add(second);
await unitOfWork.commit();
console.log(`Stored posts ${first.id} and ${second.id} in one commit`);

first.title = "Hello, Opulent";
await unitOfWork.commit();
console.log(`Renamed post ${first.id} to "${first.title}" and committed again`);

const page = await new TestClient(blogSite(app)).get("/");
if (page.status !== 200) throw new Error(`The home page answered ${page.status}`);
console.log(`Rendered the home page:\n\n${page.text}`);
