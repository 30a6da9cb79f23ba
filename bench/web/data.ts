import { type IConnection, QueryBuilder, SchemaBuilder } from "../../mod.ts";

/** In a path, `%d` is a random id up to `ids`. */
export const PAGES: Record<string, { method: string; path: string; ids: number }> = {
  row: { method: "GET", path: "/items/%d", ids: 10_000 },
  fortunes: { method: "GET", path: "/fortunes", ids: 1 },
  feed: { method: "GET", path: "/feed", ids: 1 },
  edit: { method: "POST", path: "/counters/%d", ids: 10_000 },
  conduit: { method: "GET", path: "/api/feed/%d", ids: 100 },
};

export async function fillDatabase(db: IConnection): Promise<void> {
  const schema = new SchemaBuilder(db);
  const fill = async (
    table: string,
    count: number,
    row: (n: number) => Record<string, unknown>,
  ) => {
    for (let first = 1; first <= count; first += 1000) {
      const length = Math.min(1000, count - first + 1);
      const rows = Array.from({ length }, (_, index) => row(first + index));
      await db.execute(new QueryBuilder().insert(table, rows));
    }
  };
  for (const table of ["items", "counters"]) {
    await schema.createTable(table, (t) => ({ id: t.id(), name: t.text(), score: t.integer() }));
    await fill(table, 10_000, (n) => ({ name: `Item ${n}`, score: n % 100 }));
  }
  await schema.createTable("fortunes", (t) => ({ id: t.id(), message: t.text() }));
  await fill("fortunes", 12, (n) => ({
    message: `${n * 7 % 13} ${
      n % 4 ? "A plain fortune of the usual length" : '<b>It\'s</b> & "so"'
    }`,
  }));

  await schema.createTable("users", (t) => ({ id: t.id(), username: t.text(), bio: t.text() }));
  await fill("users", 100, (n) => ({ username: `user${n}`, bio: `About user ${n}` }));
  await schema.createTable("tags", (t) => ({ id: t.id(), name: t.text() }));
  await fill("tags", 30, (n) => ({ name: `tag${n}` }));
  await schema.createTable("articles", (t) => ({
    id: t.id(),
    author_id: t.references("users"),
    slug: t.text(),
    title: t.text(),
  }));
  await fill("articles", 1000, (n) => ({
    author_id: n * 37 % 100 + 1,
    slug: `article-${n}`,
    title: n % 10 ? `Article number ${n}` : `Q&A number ${n}`,
  }));

  /** A join table that gives each of the first table's rows `each` rows of the second. */
  const link = async (table: string, from: Side, to: Side, each: number) => {
    await schema.createTable(
      table,
      (t) => ({ [from[0]]: t.references(from[1]), [to[0]]: t.references(to[1]) }),
      { key: [from[0], to[0]] },
    );
    await fill(table, from[2] * each, (n) => ({
      [from[0]]: Math.ceil(n / each),
      [to[0]]: n * 7 % to[2] + 1,
    }));
  };
  type Side = [column: string, table: string, rows: number];
  await link("article_tags", ["article_id", "articles", 1000], ["tag_id", "tags", 30], 3);
  await link("favorites", ["article_id", "articles", 1000], ["user_id", "users", 100], 5);
  await link("follows", ["follower_id", "users", 100], ["followed_id", "users", 100], 10);

  // The disk's flush would hide every other difference on the page that writes.
  if (db.dialect.name === "postgresql") await db.execute("ALTER TABLE counters SET UNLOGGED");
  await db.execute("ANALYZE");
}
