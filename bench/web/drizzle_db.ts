// Drizzle's tables and connection, for either engine.
import { createTableRelationsHelpers, extractTablesRelationalConfig, relations } from "drizzle-orm";
import { BetterSQLiteSession } from "drizzle-orm/better-sqlite3/session";
import { drizzle } from "drizzle-orm/node-postgres";
import * as postgresql from "drizzle-orm/pg-core";
import * as sqlite from "drizzle-orm/sqlite-core";
import pg from "pg";
import { openSqlite } from "./open_sqlite.ts";
import { DATABASE_URL, SQLITE_FILE } from "./shared.ts";

// The two dialects have the same methods, so PostgreSQL's types stand for both.
const { integer, text, pgTable: table } = SQLITE_FILE
  ? { ...sqlite, pgTable: sqlite.sqliteTable } as unknown as typeof postgresql
  : postgresql;

const id = () => integer().primaryKey();
const scored = () => ({ id: id(), name: text().notNull(), score: integer().notNull() });
export const items = table("items", scored());
export const counters = table("counters", scored());
export const fortunes = table("fortunes", { id: id(), message: text().notNull() });
export const users = table("users", {
  id: id(),
  username: text().notNull(),
  bio: text().notNull(),
});
export const articles = table("articles", {
  id: id(),
  authorId: integer("author_id").notNull(),
  slug: text().notNull(),
  title: text().notNull(),
});
export const follows = table("follows", { follower_id: integer(), followed_id: integer() });
const tags = table("tags", { id: id(), name: text().notNull() });
const articleTags = table("article_tags", {
  article_id: integer().notNull(),
  tag_id: integer().notNull(),
});

const schema = {
  users,
  articles,
  tags,
  articleTags,
  articleRelations: relations(articles, ({ one, many }) => ({
    author: one(users, { fields: [articles.authorId], references: [users.id] }),
    tags: many(articleTags),
  })),
  articleTagRelations: relations(articleTags, ({ one }) => ({
    article: one(articles, { fields: [articleTags.article_id], references: [articles.id] }),
    tag: one(tags, { fields: [articleTags.tag_id], references: [tags.id] }),
  })),
};

/** Drizzle has no driver for node:sqlite, so its better-sqlite3 session runs on it. */
function onSqlite(file: string): never {
  const database = openSqlite(file);
  const prepare = (sql: string) => {
    const statement = database.prepare(sql);
    statement.setReturnArrays(true);
    return Object.assign(statement, { raw: () => statement });
  };
  const { tables, tableNamesMap } = extractTablesRelationalConfig(
    schema,
    createTableRelationsHelpers,
  );
  const config = { fullSchema: schema, schema: tables, tableNamesMap };
  const dialect = new sqlite.SQLiteSyncDialect();
  const session = new BetterSQLiteSession({ prepare }, dialect, config);
  return new sqlite.BaseSQLiteDatabase("sync", dialect, session, config) as never;
}

export const db = SQLITE_FILE
  ? onSqlite(SQLITE_FILE)
  : drizzle(new pg.Pool({ connectionString: DATABASE_URL, max: 10 }), { schema });
