import { IConnection, TableDataMapper } from "@opulent/framework";
import { Author, Comment, Post } from "./entities.ts";

export class AuthorMapper extends TableDataMapper<Author> {
  static inject = [IConnection] as const;

  constructor(db: IConnection) {
    super(db, { table: "authors", entity: Author, columns: ["id", "name"] });
  }
}

export class PostMapper extends TableDataMapper<Post> {
  static inject = [IConnection] as const;

  constructor(db: IConnection) {
    super(db, {
      table: "posts",
      entity: Post,
      columns: {
        id: "id",
        authorId: "author_id",
        title: "title",
        body: "body",
        version: "version",
        createdAt: "created_at",
      },
      types: { created_at: "instant" },
      version: "version",
    });
  }
}

export class CommentMapper extends TableDataMapper<Comment> {
  static inject = [IConnection] as const;

  constructor(db: IConnection) {
    super(db, {
      table: "comments",
      entity: Comment,
      columns: { id: "id", postId: "post_id", body: "body", createdAt: "created_at" },
      types: { created_at: "instant" },
    });
  }
}
