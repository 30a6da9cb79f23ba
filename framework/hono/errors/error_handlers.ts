import { HTTPException } from "../deps.ts";
import type { JoinedContext } from "../request_env.ts";
import { answerError } from "./answer_error.ts";

/** Headers that describe the answer which the error replaces. */
const OF_THE_ANSWER = [
  "content-disposition",
  "content-encoding",
  "content-length",
  "etag",
  "location",
];

/** Hono's error handler for a joined app. */
export async function onError(error: Error, c: JoinedContext): Promise<Response> {
  // An answer here would let the transaction around `next()` commit. Hono calls again outside it.
  if (c.env.openDatabase?.inTransaction()) throw error;
  // What fails in a refused request's middleware fails because of the refusal.
  const cause = c.env.refusal ?? error;
  c.env.refusal = undefined;

  for (const name of OF_THE_ANSWER) c.header(name, undefined);
  if (c.finalized) {
    c.header("set-cookie", undefined);
    c.res.body?.cancel().catch(() => {});
  }
  const response = await answerError(cause, c.req.raw, c.env);
  return c.newResponse(response.body, response);
}

export function onNotFound(c: JoinedContext): Promise<Response> {
  return onError(new HTTPException(404, { message: "There is no such page." }), c);
}
