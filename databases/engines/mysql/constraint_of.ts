import type { ConstraintDetails } from "../../database_exception.ts";

/** A name in backticks, or in double quotes under ANSI_QUOTES. */
const NAME = /`(?:[^`]|``)+`|"(?:[^"]|"")+"/g;
const name = `(${NAME.source})`;
const FOREIGN_KEY = new RegExp(`\\.${name}, CONSTRAINT ${name} FOREIGN KEY (?:\\((.*?)\\) REF)?`);
const MARIADB_CHECK = new RegExp(`^CONSTRAINT ${name} failed for ${name}\\.${name}`);
const MYSQL_CHECK = /^Check constraint '(.*)' is violated/;
/** The entry is a user's value and may imitate the rest, so the last key counts. */
const DUPLICATE = /^Duplicate entry '[^]*' for key '(?:([^.]*)\.)?(.*)'$/;
const NOT_NULL = /^(?:Column|Field) '(.*)' (?:cannot be null|doesn't have a default value)/;

const unquote = (name: string) => name.slice(1, -1).replaceAll(name[0] + name[0], name[0]);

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
