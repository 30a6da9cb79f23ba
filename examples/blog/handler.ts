import {
  ConnectionException,
  type Container,
  CsrfException,
  CsrfGuard,
  IViews,
  PoolTimeoutException,
} from "@opulent/framework";
import { causedBy } from "./caused_by.ts";
import { Input } from "./input.ts";
import { PostController } from "./post_controller.ts";
import { html, HttpError, stylesheet } from "./responses.ts";
import { type RouteName, routes } from "./routes.ts";
import type { Views } from "./view_types.ts";

type Action = (posts: PostController, id: number, input: Input) => Promise<Response>;

const actions: Record<Exclude<RouteName, "style">, Action> = {
  home: (posts, _id, input) => posts.list(input),
  write: (posts) => posts.write(),
  create: (posts, _id, input) => posts.create(input),
  post: (posts, id) => posts.show(id),
  edit: (posts, id) => posts.edit(id),
  update: (posts, id, input) => posts.update(id, input),
  delete: (posts, id) => posts.delete(id),
  comment: (posts, id, input) => posts.comment(id, input),
};

/** Answers one request. `scope` holds its unit of work, its CSRF token and its route. */
export async function handler(request: Request, scope: Container): Promise<Response> {
  try {
    const match = routes.match(request);
    if (!match) throw new HttpError(404, "There is no such page.");
    if (match.name === "style") return await stylesheet();
    const input = await Input.read(request);
    await scope.resolve(CsrfGuard).check(input.fields);
    const controller = await scope.resolveAsync(PostController);
    return await actions[match.name](controller, Number(match.params.id), input);
  } catch (error) {
    const { status, message } = explain(error);
    const views: IViews<Views> = scope.resolve(IViews);
    return html(views.render("Error", { status, message }), status);
  }
}

function explain(error: unknown): HttpError {
  if (error instanceof HttpError) return error;
  if (error instanceof CsrfException) {
    return new HttpError(403, "The form has expired. Go back, copy your text, and reload it.");
  }
  console.error(error);
  return causedBy(error, ConnectionException) || causedBy(error, PoolTimeoutException)
    ? new HttpError(503, "The database is not answering. Try again in a moment.")
    : new HttpError(500, "Something went wrong on our side.");
}
