import {
  AfterCommitException,
  CheckViolationException,
  CommitUnknownException,
  ConnectionException,
  DeadlockException,
  ForeignKeyViolationException,
  LockTimeoutException,
  QueryCancelledException,
  SerializationException,
  UniqueViolationException,
  ValueRefusedException,
} from "../../../databases/mod.ts";
import { causesOf } from "../../../databases/find_cause.ts";
import {
  EntityNotFoundException,
  InvalidCriteriaException,
  StaleEntityException,
} from "../../../orm/mod.ts";
import { InvalidValueException } from "../../../query_builders/mod.ts";
import { CsrfException } from "../../http/csrf_guard.ts";
import { HTTPException } from "../deps.ts";

/** Why a request failed. */
export interface Problem {
  /** The status to answer with. */
  readonly status: number;
  /** A sentence that is safe to show to a visitor. */
  readonly message: string;
  /** What was thrown. It may hold SQL, paths and other people's data. */
  readonly error: unknown;
}

const NO_PAGE = "There is no such page.";
const BUSY = "The database is busy. Try again in a moment.";
export const MAY_BE_SAVED = "Your change may have been saved. Check that before you send it again.";
const WAS_SAVED = "Something went wrong after your change was saved. Do not send it again.";
const DOES_NOT_FIT = "A value does not fit where it is stored.";

const KNOWN: [type: new (...args: never[]) => Error, status: number, message: string][] = [
  [CsrfException, 403, "The form has expired. Go back, copy your text, and reload the page."],
  [EntityNotFoundException, 404, NO_PAGE],
  [StaleEntityException, 409, "Someone else has just changed or deleted this."],
  [UniqueViolationException, 409, "That exists already."],
  [ForeignKeyViolationException, 409, "That refers to something that is gone, or is still in use."],
  [CheckViolationException, 422, DOES_NOT_FIT],
  [ValueRefusedException, 422, DOES_NOT_FIT],
  [ConnectionException, 503, "The database is not answering. Try again in a moment."],
  [DeadlockException, 503, BUSY],
  [SerializationException, 503, BUSY],
  [LockTimeoutException, 503, BUSY],
  [QueryCancelledException, 503, BUSY],
];

/**
 * The status and the public message for an error, by the first of its causes that has one. Work that
 * was stored, or may have been, always gives 500 and says so, since it must not be sent again.
 */
export function problemOf(error: unknown): Problem {
  const causes = causesOf(error);
  if (causes.some((cause) => cause instanceof CommitUnknownException)) {
    return { status: 500, message: MAY_BE_SAVED, error };
  }
  for (const cause of causes) {
    if (isHttpException(cause)) {
      return { status: cause.status, message: cause.message || "The request was refused.", error };
    }
    if (cause instanceof InvalidCriteriaException) {
      return { status: 400, message: cause.message, error };
    }
    if (cause instanceof InvalidValueException) {
      return { status: 422, message: `A value cannot be used: ${cause.reason}`, error };
    }
    const [, status, message] = KNOWN.find(([type]) => cause instanceof type) ?? [];
    if (status && message) return { status, message, error };
  }
  const wasSaved = (causes.at(-1)?.cause ?? error) instanceof AfterCommitException;
  return {
    status: 500,
    message: wasSaved ? WAS_SAVED : "Something went wrong on our side.",
    error,
  };
}

/** By its shape, as Hono does, since the app's copy of Hono may not be ours. */
export function isHttpException(error: unknown): error is HTTPException {
  return error instanceof Error && "getResponse" in error && "status" in error;
}

export function notFound(): HTTPException {
  return new HTTPException(404, { message: NO_PAGE });
}
