import assert from "node:assert/strict";
import { SchemaBuilder } from "../../../migrations/mod.ts";
import { belongsTo, defineModel, hasMany, hasOne, manyToMany } from "../../../orm/mod.ts";
import { type EngineContext, testEngines } from "../../support/engines.ts";
import { watch } from "../support.ts";

const id = { type: "integer", autoIncrement: true } as const;
const integer = { type: "integer" } as const;
const optionalId = { type: "integer", nullable: true } as const;
const name = { type: "string", length: 100 } as const;
const to = <const Column extends string, const Table extends string>(
  column: Column,
  table: Table,
) => ({ columns: [column], table, references: ["id"] }) as const;

export const schema = {
  tables: {
    users: {
      columns: { id, name, boss_id: optionalId },
      key: ["id"],
      unique: [["name"]],
      foreignKeys: [to("boss_id", "users")],
    },
    profiles: {
      columns: { id, user_id: optionalId, bio: name },
      key: ["id"],
      unique: [["user_id"]],
      foreignKeys: [{ ...to("user_id", "users"), onDelete: "set null" }],
    },
    follows: {
      columns: { follower_id: integer, followed_id: integer },
      foreignKeys: [to("follower_id", "users"), to("followed_id", "users")],
    },
    articles: {
      columns: {
        id,
        author_id: integer,
        title: name,
        published: { type: "boolean", default: false },
        rating: optionalId,
        meta: { type: "json", nullable: true },
        version: integer,
        created_at: { type: "instant", default: { sql: "CURRENT_TIMESTAMP" } },
        updated_at: { type: "instant" },
      },
      key: ["id"],
      unique: [["title"]],
      foreignKeys: [to("author_id", "users")],
    },
    comments: {
      columns: { id, article_id: integer, author_id: optionalId, body: name },
      key: ["id"],
      foreignKeys: [
        { ...to("article_id", "articles"), onDelete: "cascade" },
        to("author_id", "users"),
      ],
    },
    tags: { columns: { id, name }, key: ["id"], unique: [["name"]] },
    article_tags: {
      columns: { article_id: integer, tag_id: integer },
      key: ["article_id", "tag_id"],
      foreignKeys: [to("article_id", "articles"), to("tag_id", "tags")],
    },
    translations: {
      columns: { article_id: integer, language: name, text: name },
      key: ["article_id", "language"],
      foreignKeys: [{ ...to("article_id", "articles"), onDelete: "cascade" }],
    },
  },
} as const;

export class User {
  id!: number;
  bossId: number | null = null;
  boss?: User | null;
  staff?: User[];
  profile?: Profile | null;
  articles?: Article[];
  following?: User[];
  followers?: User[];
  constructor(public name: string) {}
}

export class Profile {
  id: number | null = null;
  userId: number | null = null;
  user?: User | null;
  constructor(public bio: string) {}
}

export class Article {
  id!: number;
  authorId!: number;
  published!: boolean;
  rating?: number | null;
  meta: unknown;
  version!: number;
  createdAt!: Date;
  updatedAt!: Date;
  comments?: Comment[];
  tags?: Tag[];
  translations?: Translation[];
  constructor(public title: string, public author?: User) {}
}

export class Comment {
  declare id: number;
  articleId!: number;
  authorId!: number | null;
  article?: Article;
  constructor(public body: string, public author?: User | null) {}
}

export class Tag {
  id!: number;
  articles?: Article[];
  constructor(public name: string) {}
}

export class Translation {
  articleId!: number;
  article?: Article;
  constructor(public language: string, public text: string) {}
}

export const model = defineModel(schema, {
  comments: {
    entity: Comment,
    relations: { article: belongsTo("articles"), author: belongsTo("users") },
  },
  articles: {
    entity: Article,
    version: "version",
    updatedAt: "updatedAt",
    relations: {
      author: belongsTo("users"),
      comments: hasMany("comments", { onRemove: "delete" }),
      tags: manyToMany("tags", "article_tags", { orderBy: { name: "asc" } }),
      translations: hasMany("translations", { onRemove: "delete" }),
    },
  },
  users: {
    entity: User,
    relations: {
      boss: belongsTo("users"),
      staff: hasMany("users", { onRemove: "nullify" }),
      profile: hasOne("profiles", { onRemove: "nullify" }),
      articles: hasMany("articles", { orderBy: { title: "desc" } }),
      following: manyToMany("users", "follows", { column: "follower_id" }),
      followers: manyToMany("users", "follows", { column: "followed_id" }),
    },
  },
  profiles: { entity: Profile, relations: { user: belongsTo("users") } },
  tags: { entity: Tag, relations: { articles: manyToMany("articles", "article_tags") } },
  translations: { entity: Translation, relations: { article: belongsTo("articles") } },
});

export async function createTables({ db }: Pick<EngineContext, "db">): Promise<void> {
  const builder = new SchemaBuilder(db);
  await builder.createTable("users", (t) => ({
    id: t.id(),
    name: t.string(100).unique(),
    boss_id: t.references("users").nullable(),
  }));
  await builder.createTable("profiles", (t) => ({
    id: t.id(),
    user_id: t.references("users", { onDelete: "set null" }).nullable().unique(),
    bio: t.string(100),
  }));
  await builder.createTable("follows", (t) => ({
    follower_id: t.references("users"),
    followed_id: t.references("users"),
  }));
  await builder.createTable("articles", (t) => ({
    id: t.id(),
    author_id: t.references("users"),
    title: t.string(100).unique(),
    published: t.boolean().default(false),
    rating: t.integer().nullable(),
    meta: t.json().nullable(),
    version: t.integer(),
    created_at: t.instant().defaultNow(),
    updated_at: t.instant(),
  }));
  await builder.createTable("comments", (t) => ({
    id: t.id(),
    article_id: t.references("articles", { onDelete: "cascade" }),
    author_id: t.references("users").nullable(),
    body: t.string(100),
  }));
  await builder.createTable("tags", (t) => ({ id: t.id(), name: t.string(100).unique() }));
  await builder.createTable("article_tags", (t) => ({
    article_id: t.references("articles"),
    tag_id: t.references("tags"),
  }), { key: ["article_id", "tag_id"] });
  await builder.createTable("translations", (t) => ({
    article_id: t.references("articles", { onDelete: "cascade" }),
    language: t.string(100),
    text: t.string(100),
  }), { key: ["article_id", "language"] });
}

/** Ann wrote A (tags x and y, two comments) and B (tag y). Bob wrote C, and follows Ann. */
export async function fill({ db }: Pick<EngineContext, "db">): Promise<void> {
  await db.execute("UPDATE users SET boss_id = NULL");
  for (const table of Object.keys(schema.tables).reverse()) {
    await db.execute(`DELETE FROM ${table}`);
  }
  const { articles, unitOfWork } = model.open(db);
  const [ann, bob, x, y] = [new User("Ann"), new User("Bob"), new Tag("x"), new Tag("y")];
  bob.following = [ann];
  const comments = [new Comment("first", bob), new Comment("second")];
  articles.add(Object.assign(new Article("A", ann), { tags: [y, x], comments, rating: 5 }));
  articles.add(Object.assign(new Article("B", ann), { tags: [y], published: true, rating: 3 }));
  articles.add(new Article("C", bob));
  await unitOfWork.commit();
}

function contextOf(context: EngineContext) {
  const { db, spy } = watch(context.db);
  const repositories = model.open(db);
  return {
    ...context,
    db,
    spy,
    r: repositories,
    commit: () => repositories.unitOfWork.commit(),
    article: (title: string) => repositories.articles.getOneBy({ title }),
    user: (name: string) => repositories.users.getOneBy({ name }),
    tag: (name: string) => repositories.tags.getOneBy({ name }),
    /** Each row of a query as one text, sorted. */
    rows: async (sql: string) =>
      (await context.db.query(sql)).map((row) => Object.values(row).join(" ")).sort(),
    async assertIdle() {
      spy.verbs();
      await repositories.unitOfWork.commit();
      assert.deepEqual(spy.verbs(), []);
    },
  };
}

export type ModelContext = ReturnType<typeof contextOf>;

/** Runs cases as steps on one database for each engine, which is filled afresh for each. */
export function testModel(
  name: string,
  cases: Record<string, (context: ModelContext) => Promise<void>>,
) {
  testEngines(name, async (context) => {
    await createTables(context);
    for (const [title, run] of Object.entries(cases)) {
      await context.t.step(title, async () => {
        await fill(context);
        await run(contextOf(context));
      });
    }
  });
}

export const TAGGED = `SELECT title, name FROM article_tags
  JOIN articles ON articles.id = article_id JOIN tags ON tags.id = tag_id`;
export const COMMENTED =
  "SELECT title, body FROM comments JOIN articles ON articles.id = article_id";
export const WRITTEN = "SELECT title, name FROM articles JOIN users ON users.id = author_id";

export const titles = (articles: Iterable<Article>) =>
  [...articles].map(({ title }) => title).join("");
export const names = (named: Iterable<{ name: string }>) =>
  [...named].map(({ name }) => name).join(" ");
