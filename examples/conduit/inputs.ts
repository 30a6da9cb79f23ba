import { sValidator } from "@hono/standard-validator";
import { z } from "zod";

// JSON can carry half of a surrogate pair, and a database cannot.
const text = (longest: number) =>
  z.string().trim().min(1).max(longest).refine((given) => given.isWellFormed(), "Not Unicode");

const login = z.object({
  email: z.string().trim().toLowerCase().max(250).regex(/^[^\s@]+@[^\s@]+$/, "Not an address"),
  password: z.string().min(1).max(1000),
});
const account = login.extend({
  username: text(100).regex(/^[^/]*[^/.][^/]*$/, "Not usable in a URL"),
});
const about = z.string().max(5000).nullable().transform((given) => given ?? "");
const article = z.object({ title: text(200), description: text(1000), body: text(100_000) });

/** Validates a part of the request, and answers as the API specifies. */
function valid<Target extends "json" | "query", Shape extends z.ZodRawShape>(
  target: Target,
  shape: Shape,
) {
  return sValidator(target, z.object(shape), (result, c) => {
    if (result.success) return;
    const body = result.error.map(({ path, message }) =>
      `${path?.join(".") || target}: ${message}`
    );
    return c.json({ errors: { body } }, 422);
  });
}

export const loginInput = valid("json", { user: login });
export const newUserInput = valid("json", { user: account });
export const userChangesInput = valid("json", {
  user: account.extend({ bio: about, image: about }).partial(),
});
export const newArticleInput = valid("json", {
  article: article.extend({ tagList: z.array(text(50)).max(20).default([]) }),
});
export const articleChangesInput = valid("json", {
  article: article.extend({ tagList: z.array(text(50)).max(20) }).partial(),
});
export const commentInput = valid("json", { comment: z.object({ body: text(10_000) }) });
export const listInput = valid("query", {
  tag: z.string().optional(),
  author: z.string().optional(),
  favorited: z.string().optional(),
  limit: z.coerce.number().int().min(1).default(20).transform((limit) => Math.min(limit, 100)),
  offset: z.coerce.number().int().min(0).default(0),
});
