import { messageOf } from "../internal/message_of.ts";
import { shorten } from "../query_builders/invalid_query_exception.ts";
import { hidePasswords } from "../query_builders/scanning/hide_passwords.ts";

/** What is known about a failure besides its message. */
export interface DatabaseExceptionOptions extends ErrorOptions {
  /** The statement that failed. */
  sql?: string;
  /** The engine's own code. */
  code?: string;
}

/** A statement, a transaction or a connection failed. The driver's error is the `cause`. */
export class DatabaseException extends Error {
  /** The name of the error class. */
  override name = "DatabaseException";
  /** The statement that failed, without its values. */
  readonly sql: string | undefined;
  /** PostgreSQL's SQLSTATE, MySQL's error number or SQLite's extended result code. */
  readonly code: string | undefined;

  /** Takes the message and the details. */
  constructor(message: string, options: DatabaseExceptionOptions = {}) {
    super(message, options);
    this.sql = options.sql;
    this.code = options.code;
  }
}

/** Which constraint a write broke. What the engine does not tell is left out. */
export interface ConstraintDetails {
  /** The table that has the constraint, without its schema. */
  table?: string;
  /** The name of the constraint, or of the unique index. */
  constraint?: string;
  /** The constraint's columns in that table. */
  columns?: readonly string[];
}

/** A write would break a constraint. Its subclasses stand for the four usual kinds. */
export class ConstraintViolationException extends DatabaseException {
  /** The name of the error class. */
  override name = "ConstraintViolationException";
  /** The table that has the constraint, if the engine tells. */
  readonly table?: string;
  /** The name of the constraint or unique index, if the engine tells. */
  readonly constraint?: string;
  /** The constraint's columns in that table, if the engine tells. */
  readonly columns?: readonly string[];

  /** Takes the message and the details. */
  constructor(message: string, options: DatabaseExceptionOptions & ConstraintDetails = {}) {
    super(message, options);
    this.table = options.table;
    this.constraint = options.constraint;
    this.columns = options.columns;
  }
}

/** A write would repeat a primary or unique key. */
export class UniqueViolationException extends ConstraintViolationException {
  /** The name of the error class. */
  override name = "UniqueViolationException";
}

/** A write would leave a reference to a row that does not exist. */
export class ForeignKeyViolationException extends ConstraintViolationException {
  /** The name of the error class. */
  override name = "ForeignKeyViolationException";
}

/** A write would leave a `NOT NULL` column without a value. */
export class NotNullViolationException extends ConstraintViolationException {
  /** The name of the error class. */
  override name = "NotNullViolationException";
}

/** A write would break a `CHECK` constraint. */
export class CheckViolationException extends ConstraintViolationException {
  /** The name of the error class. */
  override name = "CheckViolationException";
}

/** The server refused a value that its type cannot hold, such as text that is too long. */
export class ValueRefusedException extends DatabaseException {
  /** The name of the error class. */
  override name = "ValueRefusedException";
}

/** Transactions waited for each other and this one was given up. It may be run again. */
export class DeadlockException extends DatabaseException {
  /** The name of the error class. */
  override name = "DeadlockException";
}

/** Another transaction changed what this one had read. It may be run again. */
export class SerializationException extends DatabaseException {
  /** The name of the error class. */
  override name = "SerializationException";
}

/** A lock that someone else holds was not given up in time. */
export class LockTimeoutException extends DatabaseException {
  /** The name of the error class. */
  override name = "LockTimeoutException";
}

/** A statement reached a time limit, or its `signal` was aborted, whose reason is the `cause`. */
export class QueryCancelledException extends DatabaseException {
  /** The name of the error class. */
  override name = "QueryCancelledException";
  /** Whether the `timeout` or the server's own time limit ended it. */
  readonly timedOut: boolean;

  /** Takes the message and the details. */
  constructor(message: string, options: DatabaseExceptionOptions & { timedOut?: boolean } = {}) {
    super(message, options);
    this.timedOut = options.timedOut ?? false;
  }
}

/** The database cannot be reached, or the connection was lost or closed. */
export class ConnectionException extends DatabaseException {
  /** The name of the error class. */
  override name = "ConnectionException";
}

/** Every connection of the pool stayed in use for the whole `acquireTimeout`. */
export class PoolTimeoutException extends ConnectionException {
  /** The name of the error class. */
  override name = "PoolTimeoutException";
}

/**
 * The connection was lost during a COMMIT, or during a write outside a transaction, so the work
 * **may have been committed**. Look at the data before you do it again.
 */
export class CommitUnknownException extends ConnectionException {
  /** The name of the error class. */
  override name = "CommitUnknownException";

  /** Takes the error that hid the answer, and the statement that was not answered. */
  constructor(cause: unknown, statement = "COMMIT") {
    const sql = hidePasswords(statement);
    super(
      `The connection was lost during "${shorten(sql)}", so the work may or may not be committed`,
      { sql, cause },
    );
  }
}

/** A transaction has ended, was rolled back by the server, or was used in a way that cannot work. */
export class TransactionException extends DatabaseException {
  /** The name of the error class. */
  override name = "TransactionException";
}

/** The transaction **was committed**, and then an `afterCommit` callback threw. */
export class AfterCommitException extends DatabaseException {
  /** The name of the error class. */
  override name = "AfterCommitException";

  /** Takes the callbacks' errors, of which the first is also the `cause`. */
  constructor(
    /** What each failing callback threw. */
    readonly errors: readonly unknown[],
    /** What the transaction's work returned. */
    readonly result: unknown,
  ) {
    const reason = messageOf(errors[0]);
    super(`The transaction was committed, but an afterCommit callback failed: ${reason}`, {
      cause: errors[0],
    });
  }
}

/** The error for a statement that is refused. The reason follows its quoted text. */
export function cannotRun(
  statement: string,
  reason: string,
  Exception = DatabaseException,
): DatabaseException {
  const sql = hidePasswords(statement);
  return new Exception(`Cannot run "${shorten(sql)}" ${reason}`, { sql });
}

export function cannotConnect(reason: string, cause?: unknown): ConnectionException {
  return new ConnectionException(`Cannot connect: ${reason}`, cause ? { cause } : {});
}
