// The peer: Hono, Drizzle with its reads prepared, and hono/html.
import { count, desc, eq, inArray, sql } from "drizzle-orm";
import { Hono } from "hono";
import { html } from "hono/html";
import { articles, counters, db, follows, fortunes, items, users } from "./drizzle_db.ts";
import { feedItem, LISTEN, withExtraFortune } from "./shared.ts";

const id = sql.placeholder("id");
const item = db.select().from(items).where(eq(items.id, id)).prepare("item");
const counter = db.select().from(counters).where(eq(counters.id, id)).prepare("counter");
const allFortunes = db.select().from(fortunes).prepare("fortunes");
const { slug, title, authorId } = articles;
const feed = db.select({ slug, title, authorId, username: users.username }).from(articles)
  .innerJoin(users, eq(users.id, authorId)).orderBy(desc(articles.id)).limit(20).prepare("feed");

const followed = inArray(
  authorId,
  db.select({ id: follows.followed_id }).from(follows).where(eq(follows.follower_id, id)),
);
const total = db.select({ n: count() }).from(articles).where(followed).prepare("total");
const conduit = db.query.articles.findMany({
  where: followed,
  orderBy: desc(articles.id),
  limit: 20,
  with: { author: true, tags: { with: { tag: true } } },
  extras: {
    favorites: sql<number>`(SELECT count(*) FROM favorites WHERE article_id = articles.id)`.as(
      "favorites",
    ),
    favorited: sql<boolean>`EXISTS (SELECT 1 FROM favorites
      WHERE article_id = articles.id AND user_id = ${id})`.as("favorited"),
  },
}).prepare("conduit");

const page = (body: unknown) =>
  html`
    <!DOCTYPE html>
    <html>
      <body>${body}</body>
    </html>
  `;

const web = new Hono();
web.get(
  "/items/:id",
  async (c) => c.json((await item.execute({ id: Number(c.req.param("id")) }))[0]),
);
web.get("/fortunes", async (c) => {
  const rows = withExtraFortune(await allFortunes.execute())
    .map(({ id, message }) =>
      html`
        <tr>
          <td>${id}</td>
          <td>${message}</td>
        </tr>
      `
    );
  return c.html(page(html`<table>${rows}</table>`));
});
web.get("/feed", async (c) => {
  // deno-fmt-ignore
  const rows = (await feed.execute()).map(({ slug, title, authorId, username }) =>
    html`<li><a href="/articles/${encodeURIComponent(slug)}">${title}</a><a href="/users/${authorId}">${username}</a></li>`
  );
  return c.html(page(html`<ul>${rows}</ul>`));
});
web.post("/counters/:id", async (c) => {
  const [row] = await counter.execute({ id: Number(c.req.param("id")) });
  await db.update(counters).set({ score: ++row.score }).where(eq(counters.id, row.id));
  return c.json(row);
});
web.get("/api/feed/:id", async (c) => {
  const reader = { id: Number(c.req.param("id")) };
  const [found, [{ n }]] = await Promise.all([conduit.execute(reader), total.execute(reader)]);
  return c.json({
    articles: found.map((row) => {
      const tags = row.tags.map(({ tag }) => tag.name);
      return feedItem(row, row.author, tags, Number(row.favorites), Boolean(row.favorited));
    }),
    articlesCount: n,
  });
});

Deno.serve(LISTEN, web.fetch);
