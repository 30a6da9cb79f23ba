import { IConnection, Repository, TableDataMapper, UnitOfWork } from "@opulent/framework";
import { Author, Comment, Post } from "./entities.ts";

export class Authors extends Repository<Author> {
  static inject = [IConnection, UnitOfWork] as const;

  constructor(db: IConnection, unitOfWork: UnitOfWork) {
    const mapper = new TableDataMapper<Author>(db, {
      table: "authors",
      toRow: ({ id, name }) => ({ id, name }),
      fromRow: (row) => new Author(row.id, row.name),
    });
    super(Author, mapper, unitOfWork);
  }
}

export class Posts extends Repository<Post> {
  static inject = [IConnection, UnitOfWork] as const;

  constructor(db: IConnection, unitOfWork: UnitOfWork) {
    const mapper = new TableDataMapper<Post>(db, {
      table: "posts",
      toRow: ({ id, authorId, title, body }) => ({ id, author_id: authorId, title, body }),
      fromRow: (row) => new Post(row.id, row.author_id, row.title, row.body),
    });
    super(Post, mapper, unitOfWork);
  }
}

export class Comments extends Repository<Comment, TableDataMapper<Comment>> {
  static inject = [IConnection, UnitOfWork] as const;

  constructor(db: IConnection, unitOfWork: UnitOfWork) {
    const mapper = new TableDataMapper<Comment>(db, {
      table: "comments",
      toRow: ({ id, postId, body }) => ({ id, post_id: postId, body }),
      fromRow: (row) => new Comment(row.id, row.post_id, row.body),
    });
    super(Comment, mapper, unitOfWork);
  }

  async getOn(post: Post): Promise<Comment[]> {
    const comments = await this.dataMapper.findBy({ post_id: post.id });
    return comments.map((comment) => this.unitOfWork.track(comment));
  }
}
