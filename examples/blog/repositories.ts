import { Repository, UnitOfWork } from "@opulent/framework";
import { Author, Comment, Post } from "./entities.ts";
import { AuthorMapper, CommentMapper, PostMapper } from "./mappers.ts";

const PAGE_SIZE = 5;

export class Authors extends Repository<Author, AuthorMapper> {
  static inject = [AuthorMapper, UnitOfWork] as const;

  constructor(mapper: AuthorMapper, unitOfWork: UnitOfWork) {
    super(Author, mapper, unitOfWork);
  }

  /** The authors of some posts, by id. It takes one statement, however many posts there are. */
  async of(posts: Post[]): Promise<Map<number | null, Author>> {
    const authors = await this.findByIds(posts.map((post) => post.authorId));
    return new Map(authors.map((author) => [author.id, author]));
  }
}

export class Posts extends Repository<Post, PostMapper> {
  static inject = [PostMapper, UnitOfWork] as const;

  constructor(mapper: PostMapper, unitOfWork: UnitOfWork) {
    super(Post, mapper, unitOfWork);
  }

  /** One page, newest first. Asking for one post too many saves counting them all. */
  async getPage(page: number): Promise<{ posts: Post[]; hasOlder: boolean }> {
    const offset = (page - 1) * PAGE_SIZE;
    const posts = await this.findBy({}, { orderBy: { id: "desc" }, offset, limit: PAGE_SIZE + 1 });
    return { posts: posts.slice(0, PAGE_SIZE), hasOlder: posts.length > PAGE_SIZE };
  }
}

export class Comments extends Repository<Comment, CommentMapper> {
  static inject = [CommentMapper, UnitOfWork] as const;

  constructor(mapper: CommentMapper, unitOfWork: UnitOfWork) {
    super(Comment, mapper, unitOfWork);
  }

  on(post: Post): Promise<Comment[]> {
    return this.findBy({ post_id: post.id });
  }
}
