// What every server has in common. It imports no framework.

export const DATABASE_URL = Deno.env.get("DATABASE_URL")!;
export const SQLITE_FILE = /^sqlite:(.*)/.exec(DATABASE_URL)?.[1];
export const LISTEN = { hostname: "127.0.0.1", port: 0 };
export const HTML = { headers: { "content-type": "text/html; charset=utf-8" } };

export function withExtraFortune(fortunes: { id: number; message: string }[]) {
  return [...fortunes, { id: 0, message: "5 Added at request time" }]
    .sort((a, b) => a.message < b.message ? -1 : 1);
}

/** One article of the Conduit feed, all of whose authors the reader follows. */
export function feedItem(
  { slug, title }: { slug: string; title: string },
  { username, bio }: { username: string; bio: string },
  tagList: string[],
  favoritesCount: number,
  favorited: boolean,
) {
  const author = { username, bio, following: true };
  return { slug, title, tagList: tagList.sort(), favorited, favoritesCount, author };
}

export const FEED_SQL = `SELECT a.slug, a.title, a.author_id, u.username
  FROM articles a JOIN users u ON u.id = a.author_id ORDER BY a.id DESC LIMIT 20`;

const FOLLOWED = "a.author_id IN (SELECT followed_id FROM follows WHERE follower_id = :id)";
export const CONDUIT_TOTAL_SQL = `SELECT count(*) AS n FROM articles a WHERE ${FOLLOWED}`;
export const CONDUIT_SQL = `SELECT a.slug, a.title, u.username, u.bio,
  (SELECT string_agg(name, ',') FROM article_tags JOIN tags ON tags.id = tag_id
    WHERE article_id = a.id) AS tags,
  (SELECT count(*) FROM favorites WHERE article_id = a.id) AS favorites,
  EXISTS (SELECT 1 FROM favorites WHERE article_id = a.id AND user_id = :id) AS favorited
  FROM (SELECT * FROM articles a WHERE ${FOLLOWED} ORDER BY a.id DESC LIMIT 20) a
  JOIN users u ON u.id = a.author_id ORDER BY a.id DESC`;
