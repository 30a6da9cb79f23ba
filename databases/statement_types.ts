import type { QueryValues } from "../query_builders/writing/compile_sql.ts";

/**
 * The row and the values of each statement, by its text. `apex check --write` generates a file that
 * adds an app's statements.
 */
export interface Statements {
  /** A statement that the file does not have. */
  [sql: string]: { row: unknown; values: QueryValues };
}

/** The generated row of a statement, or `Otherwise` if it has none. */
export type StatementRow<Sql extends string, Otherwise> = unknown extends Statements[Sql]["row"]
  ? Otherwise
  : Statements[Sql]["row"];
