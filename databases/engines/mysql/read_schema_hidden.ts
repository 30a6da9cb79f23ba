import { dialects } from "../../../query_builders/dialects.ts";
import type { ReferentialAction } from "../../../query_builders/schema/description.ts";
import type { IConnection } from "../../connection.ts";
import { DatabaseException } from "../../database_exception.ts";
import { referentialActions, tokenize, unquote } from "../../schema/sql_tokens.ts";

// The catalog leaves out, without a word, what a user has no privilege for. A table's definition is
// either whole or refused.

/** What a foreign key does when its parent changes. */
export interface Rules {
  name: string;
  onDelete?: ReferentialAction;
  onUpdate?: ReferentialAction;
}

/** The `CREATE TABLE` statement of a table. */
export async function definitionOf(connection: IConnection, table: string): Promise<string> {
  const [row] = await connection.query<Record<string, string>>(
    `SHOW CREATE TABLE ${dialects.mysql.quoteIdentifier(table)}`,
  );
  return row["Create Table"];
}

/** The rules of a table's foreign keys. It refuses a table whose columns or checks are hidden. */
export async function readHiddenRules(
  connection: IConnection,
  table: string,
  checksAreShown: boolean,
): Promise<Rules[]> {
  const hidden = (cause?: unknown) =>
    new DatabaseException(
      `Cannot read all of table "${table}": the user needs SELECT on the whole database`,
      { cause },
    );
  const definition = await definitionOf(connection, table).catch((cause) => {
    throw hidden(cause);
  });
  const lines = definition.split("\n").map((line) => tokenize(dialects.mysql, line));
  if (!checksAreShown && lines.flat().some(({ word }) => word === "CHECK")) throw hidden();
  return lines.filter((tokens) => tokens[2]?.word === "FOREIGN").map((tokens) => ({
    name: unquote(tokens[1].text),
    ...referentialActions(tokens),
  }));
}
