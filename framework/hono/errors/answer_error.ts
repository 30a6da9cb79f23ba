import { Environment } from "../../environment.ts";
import { mayWrite } from "../../http/exchange.ts";
import { unitsOfWork } from "../../http/unsaved_work.ts";
import type { JoinedContext, ScopeEnv } from "../request_env.ts";
import { detailsOf } from "./error_details.ts";
import { errorPage } from "./error_pages.ts";
import { isHttpException, MAY_BE_SAVED, problemOf } from "./problem.ts";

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

/** The answer to a request that failed. It logs what is the server's fault. */
export async function answerError(
  error: unknown,
  request: Request,
  env: ScopeEnv,
): Promise<Response> {
  let problem = problemOf(error);
  // "Try again" would store twice what the request committed before it failed.
  const invitesRetry = problem.status === 503 && !isHttpException(error) && mayWrite(request);
  if (invitesRetry && unitsOfWork(env.scope).some(({ mayHaveSaved }) => mayHaveSaved)) {
    problem = { status: 500, message: MAY_BE_SAVED, error };
  }
  // Hono's own middleware puts headers such as WWW-Authenticate on its exception's response.
  const own = isHttpException(error) && error.res ? error.getResponse() : undefined;
  const isFault = problem.status >= 500 && !isHttpException(error);
  if (isFault) console.error(`${request.method} ${new URL(request.url).pathname} failed:`, error);
  const details = isFault && Environment.isDevelopment() ? detailsOf(error) : [];
  if (details.length > 0 && !wantsJson(request)) return errorPage(problem, details);

  let response: Response | undefined;
  try {
    response = await env.join.errorResponse?.(problem, env, request);
  } catch (second) {
    console.error("The errorResponse option failed:", second);
  }
  if (!response && own?.body) return own;
  const { status, message } = problem;
  response ??= wantsJson(request)
    ? Response.json({ status, message, causes: details.length ? details : undefined }, { status })
    : errorPage(problem, []);
  return own ? withHeadersOf(own, response) : response;
}

/** A response with the headers of the one that it replaces, but for those about the body. */
function withHeadersOf(replaced: Response, response: Response): Response {
  const copy = new Response(response.body, response);
  for (const [name, value] of replaced.headers) {
    if (name === "set-cookie") copy.headers.append(name, value);
    else if (!/^content-(type|length|encoding)$/.test(name) && !copy.headers.has(name)) {
      copy.headers.set(name, value);
    }
  }
  return copy;
}

function wantsJson({ headers }: Request): boolean {
  const accept = headers.get("accept") ?? "";
  return !accept.includes("html") && /json/.test(`${accept} ${headers.get("content-type")}`);
}
