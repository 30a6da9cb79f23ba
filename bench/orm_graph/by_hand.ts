import pg from "pg";
import type { Draft, Library } from "./workload.ts";

/** Prepared statements, `unnest`, and maps to stitch the rows together. */
export function byHand(url: string, stack: AsyncDisposableStack): Library {
  const pool = new pg.Pool({ connectionString: url });
  stack.defer(() => pool.end());
  const select = async (name: string, text: string, ...values: unknown[]) =>
    (await pool.query({ name, text, values })).rows;

  async function insert(drafts: Draft[]) {
    const client = await pool.connect();
    const write = async (table: string, types: Record<string, string>, ...values: unknown[][]) => {
      const arrays = Object.values(types).map((type, at) => `unnest($${at + 1}::${type}[])`);
      const returning = table === "article_tags" ? "" : " RETURNING id";
      const text = `INSERT INTO ${table} (${Object.keys(types)}) SELECT ${arrays}${returning}`;
      return (await client.query({ name: table, text, values, rowMode: "array" })).rows.flat();
    };
    await client.query("BEGIN");
    const users = [...new Set(drafts.map((it) => it.author))];
    const tags = [...new Set(drafts.flatMap((it) => it.tags))];
    const ids = new Map<object, number>();
    const note = (rows: object[], made: number[]) =>
      rows.forEach((row, at) => ids.set(row, made[at]));
    note(
      users,
      await write(
        "users",
        { name: "text", email: "text" },
        users.map((it) => it.name),
        users.map((it) => it.email),
      ),
    );
    note(tags, await write("tags", { name: "text" }, tags.map((it) => it.name)));
    note(
      drafts,
      await write(
        "articles",
        { author_id: "int", title: "text", body: "text", written: "timestamptz" },
        drafts.map((it) => ids.get(it.author)),
        drafts.map((it) => it.title),
        drafts.map((it) => it.body),
        drafts.map((it) => it.written.toISOString()),
      ),
    );
    const comments = drafts.flatMap((it) => it.comments);
    note(
      comments,
      await write(
        "comments",
        { article_id: "int", body: "text" },
        drafts.flatMap((it) => it.comments.map(() => ids.get(it))),
        comments.map((it) => it.body),
      ),
    );
    await write(
      "article_tags",
      { article_id: "int", tag_id: "int" },
      drafts.flatMap((it) => it.tags.map(() => ids.get(it))),
      drafts.flatMap((it) => it.tags.map((tag) => ids.get(tag))),
    );
    await client.query("COMMIT");
    client.release();
  }

  async function load() {
    const articles = await select("load", "SELECT * FROM articles ORDER BY id");
    const ids = articles.map((it: { id: number }) => it.id);
    const authorIds = [...new Set(articles.map((it: { author_id: number }) => it.author_id))];
    const [users, tags, comments] = await Promise.all([
      select("load users", "SELECT * FROM users WHERE id = ANY($1)", authorIds),
      select(
        "load tags",
        `SELECT tags.*, article_id FROM tags JOIN article_tags ON tag_id = id
        WHERE article_id = ANY($1) ORDER BY id`,
        ids,
      ),
      select("load comments", "SELECT * FROM comments WHERE article_id = ANY($1) ORDER BY id", ids),
    ]);
    const usersById = new Map(users.map((it: { id: number }) => [it.id, it]));
    const [tagsOf, commentsOf] = [tags, comments].map((rows: { article_id: number }[]) =>
      Map.groupBy(rows, (it) => it.article_id)
    );
    for (const article of articles) {
      article.author = usersById.get(article.author_id);
      article.tags = tagsOf.get(article.id) ?? [];
      article.comments = commentsOf.get(article.id) ?? [];
    }
    return articles;
  }

  return { name: "pg by hand", prepareInsert: (drafts) => () => insert(drafts), load };
}
