import { AfterCommitException, ConstraintViolationException } from "./database_exception.ts";

/**
 * The constraint violation that an error is, or that caused it. A unit of work wraps the database's
 * error in its own, and this finds it again.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { connect, findConstraintViolation } from "@opulent/framework/databases";
 *
 * await using db = await connect("sqlite::memory:");
 * await db.execute("CREATE TABLE users (email text UNIQUE)");
 * const error = await db.execute("INSERT INTO users VALUES ('a'), ('a')").catch((error) => error);
 *
 * const violation = findConstraintViolation(new Error("Cannot sign up", { cause: error }));
 * assert.deepEqual([violation?.table, violation?.columns], ["users", ["email"]]);
 * ```
 */
export function findConstraintViolation(error: unknown): ConstraintViolationException | undefined {
  return causesOf(error).find((cause) => cause instanceof ConstraintViolationException);
}

/** An error and its causes. What failed after a COMMIT is left out: it did not stop the write. */
export function causesOf(error: unknown): Error[] {
  const causes = new Set<Error>();
  while (error instanceof Error && !(error instanceof AfterCommitException) && !causes.has(error)) {
    causes.add(error);
    error = error.cause;
  }
  return [...causes];
}
