import {
  ConnectionException,
  DeadlockException,
  ForeignKeyViolationException,
  LockTimeoutException,
  QueryCancelledException,
  SerializationException,
  UniqueViolationException,
} from "../../databases/mod.ts";
import { causesOf } from "../../databases/find_cause.ts";
import {
  EntityNotFoundException,
  InvalidCriteriaException,
  StaleEntityException,
} from "../../orm/mod.ts";
import { CsrfException } from "../http/csrf_guard.ts";
import { type Env, HTTPException } from "./deps.ts";
import type { RouteTable } from "./route_table.ts";

/** Why a request failed. */
export interface Problem {
  /** The status to answer with. */
  readonly status: number;
  /** A sentence that is safe to show to a visitor. */
  readonly message: string;
  /** What was thrown. It may hold SQL, paths and other people's data. */
  readonly error: unknown;
}

const BUSY = "The database is busy. Try again in a moment.";

const KNOWN: [type: new (...args: never[]) => Error, status: number, message: string][] = [
  [CsrfException, 403, "The form has expired. Go back, copy your text, and reload the page."],
  [EntityNotFoundException, 404, "There is no such page."],
  [StaleEntityException, 409, "Someone else has just changed or deleted this."],
  [UniqueViolationException, 409, "That exists already."],
  [ForeignKeyViolationException, 409, "That refers to something that is gone, or is still in use."],
  [ConnectionException, 503, "The database is not answering. Try again in a moment."],
  [DeadlockException, 503, BUSY],
  [SerializationException, 503, BUSY],
  [LockTimeoutException, 503, BUSY],
  [QueryCancelledException, 503, BUSY],
];

/**
 * The status and the public message for an error, by the first of its causes that has one. A failure
 * after a commit is always 500, since the work was stored and must not be sent again.
 */
export function problemOf(error: unknown): Problem {
  for (const cause of causesOf(error)) {
    if (isHttpException(cause)) {
      return { status: cause.status, message: cause.message || "The request was refused.", error };
    }
    if (cause instanceof InvalidCriteriaException) {
      return { status: 400, message: cause.message, error };
    }
    const [, status, message] = KNOWN.find(([type]) => cause instanceof type) ?? [];
    if (status && message) return { status, message, error };
  }
  return { status: 500, message: "Something went wrong on our side.", error };
}

/** By its shape, as Hono does, since the app's copy of Hono may not be ours. */
export function isHttpException(error: unknown): error is HTTPException {
  return error instanceof Error && "getResponse" in error && "status" in error;
}

/** A 404, or a 405 if the path has routes for other methods. */
export function noRoute<E extends Env>(table: RouteTable<E>, method: string, path: string): Error {
  const allowed = table.has(method, path) ? [] : table.methodsAt(path);
  if (allowed.length === 0) return new HTTPException(404, { message: "There is no such page." });
  const res = new Response(null, { headers: { allow: allowed.join(", ") } });
  return new HTTPException(405, { message: `This page does not take ${method}.`, res });
}
