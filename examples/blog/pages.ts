import { EntityNotFoundException } from "@opulent/framework";
import { type AppEnv, type Problem, SubmittedForm } from "@opulent/framework/hono";
import type { Context } from "hono";
import type { model } from "./model.ts";
import type { Views } from "./view_types.ts";

// The pages that have a form. Each is shown empty at first, and again with what was typed.

export type Env = AppEnv<typeof model, Views>;
type PostContext = Context<Env, "/posts/:id">;

export async function writePage(c: Context<Env>, form = new SubmittedForm()): Promise<Response> {
  const authors = await c.env.repositories.authors.getAll();
  return c.html(c.env.views.render("Write", { authors, form }));
}

export async function postPage(c: PostContext, form = new SubmittedForm()): Promise<Response> {
  const { posts } = c.env.repositories;
  const post = await posts.getById(c.req.param("id"), { with: ["author", "comments"] });
  return c.html(c.env.views.render("Post", { post, form }));
}

export async function editPage(c: PostContext, typed?: SubmittedForm): Promise<Response> {
  const post = await c.env.repositories.posts.getById(c.req.param("id"));
  const form = typed ?? new SubmittedForm({ data: post });
  return c.html(c.env.views.render("Edit", { post, form, isStale: false }));
}

/** Gives back what was typed, beside what is stored now. Saving again then replaces that. */
export async function conflictPage(c: PostContext, typed: object): Promise<Response> {
  const post = await c.env.repositories.posts.findById(c.req.param("id"));
  const form = new SubmittedForm({ data: { ...typed, version: post?.version } });
  c.status(409);
  if (!post) {
    form.addError("", "This post has been deleted. You can publish your text as a new one.");
    return writePage(c, form);
  }
  form.addError("", "Someone else changed this post. Save again to replace their version.");
  return c.html(c.env.views.render("Edit", { post, form, isStale: true }));
}

export function errorResponse({ status, message, error }: Problem, env: Env["Bindings"]): Response {
  if (error instanceof EntityNotFoundException) message = "There is no such post.";
  const headers = { "content-type": "text/html; charset=utf-8" };
  return new Response(env.views.render("Error", { status, message }), { status, headers });
}
