import {
  ForeignKeyViolationException,
  IViews,
  StaleEntityException,
  UnitOfWork,
} from "@opulent/framework";
import { causedBy } from "./caused_by.ts";
import { Comment, Post } from "./entities.ts";
import { Input } from "./input.ts";
import { Authors, Comments, Posts } from "./repositories.ts";
import { html, HttpError, redirect } from "./responses.ts";
import { routes } from "./routes.ts";
import type { Views } from "./view_types.ts";

/** One is built for each request, around that request's unit of work. */
export class PostController {
  static inject = [Posts, Authors, Comments, UnitOfWork, IViews] as const;

  constructor(
    private readonly posts: Posts,
    private readonly authors: Authors,
    private readonly comments: Comments,
    private readonly unitOfWork: UnitOfWork,
    private readonly views: IViews<Views>,
  ) {}

  async list(input: Input): Promise<Response> {
    const page = input.typed("page") === null ? 1 : input.number("page");
    if (!page) throw new HttpError(400, "A page is a whole number from 1.");
    const { posts, hasOlder } = await this.posts.getPage(page);
    if (page > 1 && posts.length === 0) throw new HttpError(404, "There is no such page.");
    const authors = await this.authors.of(posts);
    return html(this.views.render("Home", { posts, authors, page, hasOlder }));
  }

  async show(id: number, input = new Input(), status = 200): Promise<Response> {
    const post = await this.#find(id);
    const author = await this.authors.getById(post.authorId);
    const comments = await this.comments.on(post);
    return html(this.views.render("Post", { post, author, comments, input }), status);
  }

  async write(input = new Input(), status = 200): Promise<Response> {
    const authors = await this.authors.getAll();
    return html(this.views.render("Write", { authors, input }), status);
  }

  async create(input: Input): Promise<Response> {
    const { title, body } = readPost(input);
    const authorId = input.number("author") ?? 0;
    if (!await this.authors.findById(authorId)) input.problems.push("Choose an author.");
    if (input.problems.length) return this.write(input, 422);

    const post = new Post(authorId, title, body);
    this.posts.add(post);
    await this.unitOfWork.commit();
    return redirect(routes.url("post", post.id));
  }

  async edit(id: number): Promise<Response> {
    return this.#editForm(await this.#find(id), new Input(), 200);
  }

  async update(id: number, input: Input): Promise<Response> {
    const version = input.number("version");
    if (!version) throw new HttpError(400, "The form does not say which version it edits.");
    const { title, body } = readPost(input);
    const post = await this.posts.findById(id);
    if (!post || post.version !== version) return this.#conflict(post, input);
    if (input.problems.length) return this.#editForm(post, input, 422);

    post.title = title;
    post.body = body;
    try {
      await this.unitOfWork.commit();
    } catch (error) {
      // Another request saved between this one's read and its write.
      if (!(error instanceof StaleEntityException)) throw error;
      this.unitOfWork.detach(post);
      return this.#conflict(await this.posts.findById(id), input);
    }
    return redirect(routes.url("post", id));
  }

  async delete(id: number): Promise<Response> {
    this.posts.delete(await this.#find(id));
    await this.unitOfWork.commit().catch((error) => {
      if (!(error instanceof StaleEntityException)) throw error;
      throw new HttpError(409, "Someone else has just changed or deleted this post.");
    });
    return redirect(routes.url("home"));
  }

  async comment(id: number, input: Input): Promise<Response> {
    const body = input.text("body", "comment", 2_000);
    if (input.problems.length) return this.show(id, input, 422);

    this.comments.add(new Comment(id, body));
    await this.unitOfWork.commit().catch((error) => {
      throw causedBy(error, ForeignKeyViolationException) ? noSuchPost() : error;
    });
    return redirect(`${routes.url("post", id)}#comments`);
  }

  async #find(id: number): Promise<Post> {
    const post = await this.posts.findById(id);
    if (!post) throw noSuchPost();
    return post;
  }

  /** Gives back what was typed, beside what is stored now. Saving again then replaces that. */
  #conflict(current: Post | null, input: Input): Response | Promise<Response> {
    if (!current) {
      input.problems.unshift("This post has been deleted. You can publish your text as a new one.");
      return this.write(input, 409);
    }
    input.problems.unshift("Someone else changed this post. Save again to replace their version.");
    return this.#editForm(current, input, 409);
  }

  #editForm(post: Post, input: Input, status: number): Response {
    return html(this.views.render("Edit", { post, input, isStale: status === 409 }), status);
  }
}

function readPost(input: Input): { title: string; body: string } {
  return { title: input.text("title", "title", 200), body: input.text("body", "text", 10_000) };
}

function noSuchPost(): HttpError {
  return new HttpError(404, "There is no such post.");
}
