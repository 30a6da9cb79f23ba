// Opulent on Hono, with the model, a typed builder for the join, and Fortune.
import { Hono } from "hono";
import { joinHono, named, withoutCsrf } from "../../framework/hono/mod.ts";
import type { AppEnv } from "../../framework/hono/mod.ts";
import {
  Application,
  belongsTo,
  DatabaseBootstrapper,
  defineModel,
  has,
  HttpBootstrapper,
  manyToMany,
  OrmBootstrapper,
  queriesFor,
  ViewBootstrapper,
} from "../../mod.ts";
import { Article, Counter, Fortune, Item, Tag, User } from "./entities.ts";
import { schema } from "./schema.ts";
import { feedItem, LISTEN, withExtraFortune } from "./shared.ts";

const model = defineModel(schema, {
  items: { entity: Item },
  counters: { entity: Counter },
  fortunes: { entity: Fortune },
  tags: { entity: Tag },
  users: {
    entity: User,
    relations: { followers: manyToMany("users", "follows", { column: "followed_id" }) },
  },
  articles: {
    entity: Article,
    relations: {
      author: belongsTo("users"),
      tags: manyToMany("tags", "article_tags"),
      favorites: manyToMany("users", "favorites"),
    },
  },
});

// Built once, as the peer's prepared statements are.
const feed = queriesFor(schema).select("a.slug", "a.title", "a.author_id", "u.username")
  .from("articles", "a").innerJoin("users", "u", "u.id = a.author_id").orderBy("a.id DESC").limit(
    20,
  );

const web = new Hono<AppEnv<typeof model>>();
web.get(
  "/items/:id",
  async (c) => c.json(await c.env.repositories.items.getById(c.req.param("id"))),
);
web.get("/fortunes", async (c) => {
  const rows = withExtraFortune(await c.env.repositories.fortunes.getAll());
  return c.html(c.env.views.render("Fortunes", { rows }));
});
web.get(
  "/feed",
  async (c) => c.html(c.env.views.render("Feed", { rows: await c.env.db.query(feed) })),
);
web.post("/counters/:id", withoutCsrf(), async (c) => {
  const { counters, unitOfWork } = c.env.repositories;
  const counter = await counters.getById(c.req.param("id"));
  counter.score++;
  await unitOfWork.commit();
  return c.json(counter);
});
web.get("/api/feed/:id", async (c) => {
  const { articles } = c.env.repositories;
  const reader = has({ id: Number(c.req.param("id")) });
  const { items, total } = await articles.paginate({ author: has({ followers: reader }) }, {
    with: ["author", "tags"],
    count: ["favorites"],
    orderBy: { id: "desc" },
    pageSize: 20,
  });
  const favored = await articles.matching(items, { favorites: reader });
  return c.json({
    articles: items.map((article) => {
      const tags = article.tags.map(({ name }) => name);
      return feedItem(article, article.author, tags, article.favoritesCount, favored.has(article));
    }),
    articlesCount: total,
  });
});
web.get("/articles/:slug", named("article"), (c) => c.notFound());
web.get("/users/:id", named("user"), (c) => c.notFound());

const app = await Application.start({
  paths: { views: `${import.meta.dirname}/views` },
  model,
  bootstrappers: [DatabaseBootstrapper, OrmBootstrapper, ViewBootstrapper, HttpBootstrapper],
});
joinHono(app, web).serve(LISTEN);
