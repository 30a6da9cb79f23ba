export const TABLES = ["users", "tags", "articles", "comments", "article_tags"];

export const CREATE_TABLES = `
  CREATE TABLE users (id serial PRIMARY KEY, name text NOT NULL, email text NOT NULL);
  CREATE TABLE tags (id serial PRIMARY KEY, name text NOT NULL);
  CREATE TABLE articles (id serial PRIMARY KEY, author_id integer NOT NULL REFERENCES users,
    title text NOT NULL, body text NOT NULL, written timestamptz NOT NULL);
  CREATE TABLE comments (id serial PRIMARY KEY, article_id integer NOT NULL REFERENCES articles,
    body text NOT NULL);
  CREATE INDEX ON comments (article_id);
  CREATE TABLE article_tags (article_id integer REFERENCES articles, tag_id integer REFERENCES tags,
    PRIMARY KEY (article_id, tag_id))`;

/** An article as plain data. Authors and tags are shared between articles. */
export interface Draft {
  title: string;
  body: string;
  written: Date;
  author: { name: string; email: string };
  tags: { name: string }[];
  comments: { body: string }[];
}

export interface Library {
  name: string;
  /** Makes the library's own objects, untimed, and gives the work that stores them. */
  prepareInsert(drafts: Draft[]): () => Promise<unknown>;
  /** Loads every article with its author, its tags and its comments, each list in order of id. */
  load(): Promise<Draft[]>;
  /** One request that reads an article. */
  loadOne?(id: number): Promise<{ title: string }>;
  /** One request that reads an article, and saves a new title in a transaction. */
  editOne?(id: number, title: string): Promise<unknown>;
}

/** Each article has three tags and five comments, and each author ten articles. */
export function makeDrafts(count: number): Draft[] {
  const some = <Item>(length: number, make: (n: number) => Item) =>
    Array.from({ length }, (_, n) => make(n));
  const authors = some(count / 10, (n) => ({ name: `User ${n}`, email: `user${n}@example.com` }));
  const tags = some(count / 20, (n) => ({ name: `tag-${n}` }));
  return some(count, (n) => ({
    title: `Article ${n}`,
    body: `The text of article ${n}. `.repeat(8),
    written: new Date(1_700_000_000_000 + n * 1000),
    author: authors[n % authors.length],
    tags: some(3, (at) => tags[(n + at * 7) % tags.length]),
    comments: some(5, (at) => ({ body: `Comment ${at} on article ${n}` })),
  }));
}

/** What every library must agree on. Ids, and so the order of tags, may differ. */
export function summary(articles: Draft[]): string[] {
  return articles.map(({ title, body, written, author, tags, comments }) =>
    [
      title,
      body,
      +written,
      author.email,
      [...tags].map((it) => it.name).sort(),
      [...comments].map((it) => it.body),
    ].join("|")
  ).sort();
}

/** Makes one object for each shared author or tag. */
export function once<Given, Made>(make: (given: Given) => Made): (given: Given) => Made {
  const made = new Map<Given, Made>();
  return (given) => made.getOrInsertComputed(given, make);
}
