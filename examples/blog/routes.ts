import { type Application, IViews } from "@opulent/framework";
import { html, HttpError } from "./http.ts";
import { PostController } from "./post_controller.ts";

type Action = (posts: PostController, id: number, form: FormData) => Promise<Response>;

const route = (method: string, pathname: string, action: Action) => (
  { method, pattern: new URLPattern({ pathname }), action }
);

const POST = "/posts/:id(\\d{1,9})";
const routes = [
  route("GET", "/", (posts) => posts.list()),
  route("GET", "/posts/new", (posts) => posts.form()),
  route("POST", "/posts", (posts, _id, form) => posts.create(form)),
  route("GET", POST, (posts, id) => posts.show(id)),
  route("GET", `${POST}/edit`, (posts, id) => posts.form(id)),
  route("POST", POST, (posts, id, form) => posts.update(id, form)),
  route("POST", `${POST}/delete`, (posts, id) => posts.delete(id)),
  route("POST", `${POST}/comments`, (posts, id, form) => posts.comment(id, form)),
];

export async function handle(app: Application, request: Request): Promise<Response> {
  await using scope = app.container.createScope();
  try {
    for (const { method, pattern, action } of routes) {
      const match = method === request.method && pattern.exec(request.url);
      if (!match) continue;
      const form = await request.formData().catch(() => new FormData());
      return await action(scope.resolve(PostController), Number(match.pathname.groups.id), form);
    }
    throw new HttpError(404, "There is no such page.");
  } catch (error) {
    if (!(error instanceof HttpError)) throw error;
    return html(scope.resolve(IViews).render("Error", { message: error.message }), error.status);
  }
}
