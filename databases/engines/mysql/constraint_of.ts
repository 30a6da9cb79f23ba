import { dialects } from "../../../query_builders/dialects.ts";
import type { ConstraintDetails, ConstraintViolationException } from "../../database_exception.ts";
import type { IDriverSession } from "../../driver.ts";

/** A name in backticks, or in double quotes under ANSI_QUOTES. */
const NAME = /`(?:[^`]|``)+`|"(?:[^"]|"")+"/g;
const name = `(${NAME.source})`;
const FOREIGN_KEY = new RegExp(`\\.${name}, CONSTRAINT ${name} FOREIGN KEY (?:\\((.*?)\\) REF)?`);
const MARIADB_CHECK = new RegExp(`^CONSTRAINT ${name} failed for ${name}\\.${name}`);
const MYSQL_CHECK = /^Check constraint '(.*)' is violated/;
/** The entry is a user's value and may imitate the rest, so the last key counts. */
const DUPLICATE = /^Duplicate entry '[^]*' for key '(?:([^.]*)\.)?(.*)'$/;
const NOT_NULL = /^(?:Column|Field) '(.*)' (?:cannot be null|doesn't have a default value)/;

const TABLE = `(${NAME.source}|[\\w$]+)`;
const INSERT = new RegExp(`^\\s*INSERT\\s+(?:INTO\\s+)?${TABLE}[\\s(]`, "i");
/** A join with a subquery still changes only one table. A batch of updates has that form. */
const UPDATE = new RegExp(
  `^\\s*UPDATE\\s+${TABLE}\\s+(?:(?:AS\\s+)?${TABLE}\\s+)?(?:SET\\b|(?:INNER\\s+)?JOIN\\s*\\()`,
  "i",
);

/** A trigger may have written to another table that has a key of the same name. */
const KEY_COLUMNS = `SELECT column_name AS name FROM information_schema.statistics
  WHERE table_schema = DATABASE() AND table_name = ? AND index_name = ? AND NOT EXISTS (
    SELECT 1 FROM information_schema.triggers
    WHERE event_object_schema = DATABASE() AND event_object_table = ?
  ) ORDER BY seq_in_index`;

function unquote(name: string): string {
  return /^[`"]/.test(name) ? name.slice(1, -1).replaceAll(name[0] + name[0], name[0]) : name;
}

/** The server tells only in its message. MySQL 8 puts the table before a key; MariaDB does not. */
export function constraintOf({ message }: Error): ConstraintDetails {
  const duplicate = DUPLICATE.exec(message);
  if (duplicate) return { table: duplicate[1], constraint: duplicate[2] };
  const foreign = FOREIGN_KEY.exec(message);
  if (foreign) {
    const columns = foreign[3]?.match(NAME)?.map(unquote);
    return { table: unquote(foreign[1]), constraint: unquote(foreign[2]), columns };
  }
  const check = MARIADB_CHECK.exec(message);
  if (check) return { table: unquote(check[3]), constraint: unquote(check[1]) };
  const column = NOT_NULL.exec(message)?.[1];
  return column ? { columns: [column] } : { constraint: MYSQL_CHECK.exec(message)?.[1] };
}

/** The table and columns of a repeated key, if the statement writes to just one table. */
export async function findUniqueKey(
  session: IDriverSession,
  { sql = "", constraint }: ConstraintViolationException,
): Promise<ConstraintDetails> {
  const target = (INSERT.exec(sql) ?? UPDATE.exec(sql))?.[1];
  if (!target || !constraint || /;\s*\S/.test(dialects.mysql.mask(sql))) return {};
  const table = unquote(target);
  const { rows } = await session.run(KEY_COLUMNS, [table, constraint, table]);
  // A part of MySQL 8's index on an expression has no name.
  const columns = rows.map(({ name }) => name as string);
  return columns.length > 0 && columns.every(Boolean) ? { table, columns } : {};
}
