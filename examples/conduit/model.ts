import { belongsTo, defineModel, manyToMany } from "@opulent/framework";
import { schema } from "./schema.ts";

export class User {
  id!: number;
  bio = "";
  image = "";
  followers?: User[];

  constructor(public username: string, public email: string, public passwordHash: string) {}
}

export class Tag {
  id!: number;
  articles?: Article[];

  constructor(public name: string) {}
}

export class Article {
  id!: number;
  slug!: string;
  title!: string;
  createdAt!: Date;
  updatedAt!: Date;
  author?: User;
  tags?: Tag[];
  favorites?: User[];

  constructor(
    public authorId: number,
    title: string,
    public description: string,
    public body: string,
  ) {
    this.retitle(title);
  }

  /** The random ending lets two articles have one title, even when they are posted at once. */
  retitle(title: string): void {
    if (title === this.title) return;
    const words = title.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().slice(0, 80);
    this.slug = [...words.match(/[a-z\d]+/g) ?? [], crypto.randomUUID().slice(0, 8)].join("-");
    this.title = title;
  }
}

export class Comment {
  id!: number;
  createdAt!: Date;
  updatedAt!: Date;
  author?: User;

  constructor(public articleId: number, public authorId: number, public body: string) {}
}

const times = { createdAt: "createdAt", updatedAt: "updatedAt" } as const;

export const model = defineModel(schema, {
  users: {
    entity: User,
    relations: { followers: manyToMany("users", "follows", { column: "followed_id" }) },
  },
  tags: { entity: Tag, relations: { articles: manyToMany("articles", "article_tags") } },
  articles: {
    entity: Article,
    ...times,
    relations: {
      author: belongsTo("users"),
      tags: manyToMany("tags", "article_tags", { orderBy: { name: "asc" } }),
      favorites: manyToMany("users", "favorites"),
    },
  },
  comments: { entity: Comment, ...times, relations: { author: belongsTo("users") } },
});
