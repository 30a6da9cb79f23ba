import { defineRelations, eq, sql } from "drizzle-orm";
import { drizzle as open } from "drizzle-orm/node-postgres";
import { integer, pgTable, serial, text, timestamp } from "drizzle-orm/pg-core";
import pg from "pg";
import type { Draft, Library } from "./workload.ts";

const id = () => serial().primaryKey();
const users = pgTable("users", { id: id(), name: text().notNull(), email: text().notNull() });
const tags = pgTable("tags", { id: id(), name: text().notNull() });
const articles = pgTable("articles", {
  id: id(),
  authorId: integer("author_id").notNull(),
  title: text().notNull(),
  body: text().notNull(),
  written: timestamp({ withTimezone: true }).notNull(),
});
const articleId = () => integer("article_id").notNull();
const comments = pgTable("comments", { id: id(), articleId: articleId(), body: text().notNull() });
const links = pgTable("article_tags", {
  articleId: articleId(),
  tagId: integer("tag_id").notNull(),
});

const relations = defineRelations({ users, tags, articles, comments, links }, (r) => ({
  articles: {
    author: r.one.users({ from: r.articles.authorId, to: r.users.id, optional: false }),
    comments: r.many.comments({ from: r.articles.id, to: r.comments.articleId }),
    tags: r.many.tags({
      from: r.articles.id.through(r.links.articleId),
      to: r.tags.id.through(r.links.tagId),
    }),
  },
}));

/** Its relational query, and prepared statements wherever it has them. */
export function drizzle(url: string, stack: AsyncDisposableStack): Library {
  const pool = new pg.Pool({ connectionString: url });
  stack.defer(() => pool.end());
  const db = open({ client: pool, relations, jit: true });
  const all = db.query.articles.findMany({
    with: {
      author: true,
      comments: { orderBy: { id: "asc" } },
      tags: { orderBy: { id: "asc" } },
    },
    orderBy: { id: "asc" },
  }).prepare("all");
  const byId = eq(articles.id, sql.placeholder("id"));
  const one = db.select().from(articles).where(byId).prepare("one");

  const insert = (drafts: Draft[]) =>
    db.transaction(async (tx) => {
      const ids = new Map<object, number>();
      const note = (rows: object[], made: { id: number }[]) =>
        rows.forEach((row, at) => ids.set(row, made[at].id));
      const authors = [...new Set(drafts.map((it) => it.author))];
      const labels = [...new Set(drafts.flatMap((it) => it.tags))];
      note(authors, await tx.insert(users).values(authors).returning({ id: users.id }));
      note(labels, await tx.insert(tags).values(labels).returning({ id: tags.id }));
      const rows = drafts.map(({ title, body, written, author }) => ({
        title,
        body,
        written,
        authorId: ids.get(author)!,
      }));
      note(drafts, await tx.insert(articles).values(rows).returning({ id: articles.id }));
      await tx.insert(comments).values(
        drafts.flatMap((it) => it.comments.map(({ body }) => ({ body, articleId: ids.get(it)! }))),
      ).returning({ id: comments.id });
      await tx.insert(links).values(drafts.flatMap((it) =>
        it.tags.map((tag) => ({ articleId: ids.get(it)!, tagId: ids.get(tag)! }))
      ));
    });

  return {
    name: "Drizzle",
    prepareInsert: (drafts) => () => insert(drafts),
    load: () => all.execute(),
    loadOne: async (id) => (await one.execute({ id }))[0],
    async editOne(id, title) {
      await one.execute({ id });
      // A prepared statement belongs to the pool, and cannot run in a transaction.
      await db.transaction((tx) => tx.update(articles).set({ title }).where(eq(articles.id, id)));
    },
  };
}
