import { messageOf } from "../internal/message_of.ts";
import type { DialectName } from "../query_builders/dialect.ts";
import { shorten } from "../query_builders/invalid_query_exception.ts";
import { hidePasswords } from "../query_builders/scanning/hide_passwords.ts";
import {
  CheckViolationException,
  ConnectionException,
  DatabaseException,
  DeadlockException,
  ForeignKeyViolationException,
  LockTimeoutException,
  NotNullViolationException,
  SerializationException,
  TransactionException,
  UniqueViolationException,
} from "./database_exception.ts";
import type { IDriver } from "./driver.ts";

const CODES: [typeof DatabaseException, Partial<Record<DialectName, string>>][] = [
  [UniqueViolationException, {
    postgresql: "23505",
    mysql: "1022 1062 1169 1586",
    sqlite: "1555 2067 2579",
  }],
  [ForeignKeyViolationException, {
    postgresql: "23001 23503",
    mysql: "1216 1217 1451 1452",
    sqlite: "787",
  }],
  [NotNullViolationException, { postgresql: "23502", mysql: "1048 1263 1364", sqlite: "1299" }],
  [CheckViolationException, { postgresql: "23514", mysql: "3819 4025", sqlite: "275" }],
  [DeadlockException, { postgresql: "40P01", mysql: "1213" }],
  [SerializationException, { postgresql: "40001", mysql: "1020", sqlite: "517" }],
  [LockTimeoutException, { postgresql: "55P03", mysql: "1205 3572", sqlite: "5 261" }],
  [TransactionException, { postgresql: "25P02" }],
];

/** A driver's error as the class that it has on every engine. */
export function translateError(
  driver: IDriver,
  cause: unknown,
  statement: string,
  lost: boolean,
): DatabaseException {
  const code = driver.codeOf(cause);
  const sql = hidePasswords(statement);
  // The server may quote a statement that it cannot parse, and a driver may attach all of it.
  const secret = sql !== statement;
  const reason = secret ? messageOf(cause).replace(/\bnear\b[^]*/, "near ***") : messageOf(cause);
  const Exception = lost ? ConnectionException : classOf(driver.dialect.name, code, reason);
  return new Exception(
    `Cannot run "${shorten(sql)}": ${lost ? `the connection was lost (${reason})` : reason}`,
    secret ? { sql, code } : { sql, code, cause },
  );
}

function classOf(engine: DialectName, code = "", reason: string): typeof DatabaseException {
  // SQLite reports ON DELETE RESTRICT under the code for triggers.
  if (reason === "FOREIGN KEY constraint failed") return ForeignKeyViolationException;
  return CODES.find(([, codes]) => codes[engine]?.split(" ").includes(code))?.[0] ??
    DatabaseException;
}
