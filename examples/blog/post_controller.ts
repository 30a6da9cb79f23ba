import { IViews, UnitOfWork } from "@opulent/framework";
import { Comment, Post } from "./entities.ts";
import { field, html, HttpError, redirect } from "./http.ts";
import { Authors, Comments, Posts } from "./repositories.ts";

/** One is built for each request, around that request's unit of work. */
export class PostController {
  static inject = [Posts, Authors, Comments, UnitOfWork, IViews] as const;

  constructor(
    private readonly posts: Posts,
    private readonly authors: Authors,
    private readonly comments: Comments,
    private readonly unitOfWork: UnitOfWork,
    private readonly views: IViews,
  ) {}

  async list(): Promise<Response> {
    const posts = (await this.posts.getAll()).reverse();
    const authors = new Map((await this.authors.getAll()).map((author) => [author.id, author]));
    return html(this.views.render("Home", { posts, authors }));
  }

  async show(id: number): Promise<Response> {
    const post = await this.#find(id);
    const author = await this.authors.getById(post.authorId);
    const comments = await this.comments.getOn(post);
    return html(this.views.render("Post", { post, author, comments }));
  }

  async form(id?: number): Promise<Response> {
    const post = id === undefined ? null : await this.#find(id);
    return html(this.views.render("PostForm", { post, authors: await this.authors.getAll() }));
  }

  async create(form: FormData): Promise<Response> {
    const author = await this.authors.findById(Number(field(form, "author")) || 0);
    if (!author) throw new HttpError(400, "There is no such author.");
    const post = new Post(null, author.id!, field(form, "title"), field(form, "body"));
    this.posts.add(post);
    await this.unitOfWork.commit();
    return redirect(`/posts/${post.id}`);
  }

  async update(id: number, form: FormData): Promise<Response> {
    const post = await this.#find(id);
    post.title = field(form, "title");
    post.body = field(form, "body");
    await this.unitOfWork.commit();
    return redirect(`/posts/${id}`);
  }

  async delete(id: number): Promise<Response> {
    this.posts.delete(await this.#find(id));
    await this.unitOfWork.commit();
    return redirect("/");
  }

  async comment(id: number, form: FormData): Promise<Response> {
    await this.#find(id);
    this.comments.add(new Comment(null, id, field(form, "body")));
    await this.unitOfWork.commit();
    return redirect(`/posts/${id}`);
  }

  async #find(id: number): Promise<Post> {
    const post = await this.posts.findById(id);
    if (!post) throw new HttpError(404, "There is no such post.");
    return post;
  }
}
