import type { Dialect } from "../dialect.ts";
import { InvalidQueryException, shorten } from "../invalid_query_exception.ts";
import { hidePasswords } from "./hide_passwords.ts";
import { type Mark, SLOT } from "./split_sql.ts";

/** The error for SQL that cannot be given to a driver. */
export function cannotCompile(text: string, reason: string): InvalidQueryException {
  return new InvalidQueryException(`Cannot compile "${shorten(hidePasswords(text))}": ${reason}`);
}

/** Why a text fails, in the same words from a builder and from a connection. */
export const reasons = {
  mixed: (dialect: Dialect): string =>
    `it mixes named, unnamed or numbered placeholders${operatorHint(dialect)}`,
  count: (dialect: Dialect, wanted: number, given: number): string =>
    `it has ${wanted} placeholder(s) and ${given} value(s)` +
    (given < wanted ? operatorHint(dialect) : ""),
  tooMany: ({ name, maxParameters }: Dialect, count: number): string =>
    `it has ${count} values and ${name} binds at most ${maxParameters}; split it into batches`,
  missing: (name: string): string => `":${name}" has no value`,
  surplus: (name: string): string => `there is no placeholder ":${name}"`,
  unsupported: ({ text }: Mark): string =>
    text === SLOT ? "it holds a NUL character" : `write "?" or ":name" in place of "${text}"`,
};

/** A stray `?` on PostgreSQL is most often one of its JSON operators. */
function operatorHint(dialect: Dialect): string {
  return dialect.numbersPlaceholders ? ` (write the "?" operator as "??")` : "";
}
