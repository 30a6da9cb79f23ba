import { messageOf } from "../internal/message_of.ts";
import { shorten } from "../query_builders/invalid_query_exception.ts";
import { hidePasswords } from "../query_builders/scanning/hide_passwords.ts";
import {
  ConnectionException,
  ConstraintViolationException,
  DatabaseException,
  QueryCancelledException,
} from "./database_exception.ts";
import type { Engine } from "./engines/engine.ts";

/** A driver's error as the class that it has on every engine. */
export function translateError(
  engine: Engine,
  cause: unknown,
  code: string | undefined,
  statement: string,
  lost: boolean,
): DatabaseException {
  const sql = hidePasswords(statement);
  // The server may quote a statement that it cannot parse, and a driver may attach all of it.
  const secret = sql !== statement;
  const reason = secret ? messageOf(cause).replace(/\bnear\b[^]*/, "near ***") : messageOf(cause);
  const Exception = lost
    ? ConnectionException
    : engine.exceptionFor(code ?? "", reason) ?? DatabaseException;
  const violated = Exception === ConstraintViolationException ||
    Exception.prototype instanceof ConstraintViolationException;
  const details = {
    sql,
    code,
    ...violated && engine.constraintOf(cause as Error),
    // PostgreSQL has one code for its time limit and for an administrator's cancel.
    ...Exception === QueryCancelledException && { timedOut: !reason.includes("user request") },
  };
  return new Exception(
    `Cannot run "${shorten(sql)}": ${lost ? `the connection was lost (${reason})` : reason}`,
    secret ? details : { ...details, cause },
  );
}
