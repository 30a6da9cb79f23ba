// The floor: Deno.serve, prepared SQL on postgres.js or node:sqlite, and strings.
import postgres from "postgres";
import { openSqlite } from "./open_sqlite.ts";
import {
  CONDUIT_SQL,
  CONDUIT_TOTAL_SQL,
  DATABASE_URL,
  FEED_SQL,
  feedItem,
  HTML,
  LISTEN,
  SQLITE_FILE,
  withExtraFortune,
} from "./shared.ts";

type Rows = Record<string, never>[];
const sqlite = SQLITE_FILE && openSqlite(SQLITE_FILE);
const pool = postgres(sqlite ? "" : DATABASE_URL, { max: 10 });

function prepare(text: string): (...values: number[]) => Rows | Promise<Rows> {
  if (!sqlite) return (...values) => pool.unsafe(text, values, { prepare: true });
  const statement = sqlite.prepare(text.replaceAll("$", "?"));
  return (...values) => statement.all(...values) as Rows;
}

const item = prepare("SELECT id, name, score FROM items WHERE id = $1");
const fortunes = prepare("SELECT id, message FROM fortunes");
const feed = prepare(FEED_SQL);
const counter = prepare("SELECT id, name, score FROM counters WHERE id = $1");
const setScore = prepare("UPDATE counters SET score = $1 WHERE id = $2");
const total = prepare(CONDUIT_TOTAL_SQL.replaceAll(":id", "$1"));
const articles = prepare(CONDUIT_SQL.replaceAll(":id", "$1"));

const ENTITIES: Record<string, string> = {
  "&": "&amp;",
  "<": "&lt;",
  ">": "&gt;",
  '"': "&quot;",
  "'": "&#39;",
};
const escape = (text: string) =>
  /[&<>"']/.test(text) ? text.replace(/[&<>"']/g, (character) => ENTITIES[character]) : text;
const page = (body: string) =>
  new Response(`<!DOCTYPE html><html><body>${body}</body></html>`, HTML);

Deno.serve(LISTEN, async ({ url }) => {
  const path = url.slice(url.indexOf("/", 8));
  const id = Number(path.slice(path.lastIndexOf("/") + 1));
  if (path.startsWith("/items/")) return Response.json((await item(id))[0]);
  if (path.startsWith("/counters/")) {
    const [row] = await counter(id);
    await setScore(++row.score, id);
    return Response.json(row);
  }
  let rows = "";
  if (path === "/fortunes") {
    for (const { id, message } of withExtraFortune(await fortunes() as never)) {
      rows += `<tr><td>${id}</td><td>${escape(message)}</td></tr>`;
    }
    return page(`<table>${rows}</table>`);
  }
  if (path === "/feed") {
    for (const { slug, title, author_id, username } of await feed()) {
      rows += `<li><a href="/articles/${encodeURIComponent(slug)}">${escape(title)}</a>` +
        `<a href="/users/${author_id}">${escape(username)}</a></li>`;
    }
    return page(`<ul>${rows}</ul>`);
  }
  const [found, [{ n }]] = await Promise.all([articles(id), total(id)]);
  return Response.json({
    articles: found.map((row) =>
      feedItem(
        row as never,
        row as never,
        `${row.tags}`.split(","),
        Number(row.favorites),
        Boolean(row.favorited),
      )
    ),
    articlesCount: Number(n),
  });
});
