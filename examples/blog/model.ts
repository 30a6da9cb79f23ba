import { belongsTo, defineModel, hasMany } from "@opulent/framework";
import { schema } from "./schema.ts";

// Entities are plain classes. The database gives each its id when the unit of work commits.

export class Author {
  id!: number;

  constructor(public name: string) {}
}

export class Post {
  id!: number;
  /** Grows with each update, so that an edit of an older version is noticed. */
  version = 1;
  createdAt: Date = new Date();
  author?: Author;
  comments?: Comment[];

  constructor(public authorId: number, public title: string, public body: string) {}

  get excerpt(): string {
    const characters = [...this.body];
    if (characters.length <= 180) return this.body;
    return `${characters.slice(0, 180).join("").replace(/\s+\S*$/, "")}…`;
  }
}

export class Comment {
  id!: number;
  createdAt: Date = new Date();

  constructor(public postId: number, public body: string) {}
}

export const model = defineModel(schema, {
  authors: { entity: Author },
  comments: { entity: Comment },
  posts: {
    entity: Post,
    version: "version",
    relations: {
      author: belongsTo("authors"),
      comments: hasMany("comments", { orderBy: { id: "asc" } }),
    },
  },
});
