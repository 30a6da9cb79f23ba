/**
 * Connections with ambient transactions, on SQLite, PostgreSQL and MySQL.
 *
 * @module
 */
export { connect, type ConnectOptions } from "./connect.ts";
export { IConnection } from "./connection.ts";
export {
  AfterCommitException,
  CheckViolationException,
  CommitUnknownException,
  ConnectionException,
  type ConstraintDetails,
  ConstraintViolationException,
  DatabaseException,
  type DatabaseExceptionOptions,
  DeadlockException,
  ForeignKeyViolationException,
  LockTimeoutException,
  NotNullViolationException,
  PoolTimeoutException,
  QueryCancelledException,
  SerializationException,
  TransactionException,
  UniqueViolationException,
  ValueRefusedException,
} from "./database_exception.ts";
export type { CancelOptions, DriverName, ExecuteResult, QueryOptions, Row } from "./driver.ts";
export { findConstraintViolation } from "./find_cause.ts";
export type { QueryEvent, QueryHook } from "./pooling/pooled_session.ts";
export { readSchema, type ReadSchemaOptions } from "./read_schema.ts";
export type { Fetched, IStatement } from "./statement.ts";
export type { StatementRow, Statements } from "./statement_types.ts";
export type {
  IsolationLevel,
  TransactionCallback,
  TransactionOptions,
  TransactionStatus,
} from "./transactions/types.ts";
