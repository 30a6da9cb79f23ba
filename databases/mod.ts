/**
 * Connections with ambient transactions, on SQLite, PostgreSQL and MySQL.
 *
 * @module
 */
export { connect } from "./connect.ts";
export { IConnection } from "./connection.ts";
export { DatabaseException } from "./database_exception.ts";
export type { ExecuteResult, Row } from "./driver.ts";
