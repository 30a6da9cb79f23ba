import type { Engine } from "./engine.ts";
import { describe, InvalidQueryException } from "./invalid_query_exception.ts";
import { mysql } from "./mysql/engine.ts";
import { postgresql } from "./postgresql/engine.ts";
import { sqlite } from "./sqlite/engine.ts";

/** The supported engines. MariaDB counts as `mysql`. */
export type DialectName = "postgresql" | "mysql" | "sqlite";

/** What differs between engines in the text of a query. */
export interface Dialect {
  /** The engine. */
  readonly name: DialectName;
  /** The most values that one statement can bind. */
  readonly maxParameters: number;
  /** The driver's placeholder for the value at a position, counted from 1. */
  placeholder(position: number): string;
  /** Quotes one name so that it is never read as SQL. */
  quoteIdentifier(name: string): string;
}

/** Refuses a name that cannot be quoted. A NUL would cut the statement short. */
export function checkName(name: string): string {
  if (typeof name === "string" && name !== "" && !name.includes("\0")) return name;
  throw new InvalidQueryException(`Cannot use ${describe(name)} as a name`);
}

const ENGINES: Record<DialectName, Engine> = { postgresql, mysql, sqlite };

/** The rules of a dialect. They are kept off `Dialect`, which an application may implement. */
export function engineOf(dialect: Dialect): Engine {
  return ENGINES[dialect.name];
}

function dialectOf(name: DialectName): Dialect {
  const { maxParameters, numbersPlaceholders, nameQuote: quote } = ENGINES[name];
  return {
    name,
    maxParameters,
    placeholder: (position) => numbersPlaceholders ? `$${position}` : "?",
    quoteIdentifier: (name) => quote + checkName(name).replaceAll(quote, quote + quote) + quote,
  };
}

/** The dialects by name. */
export const dialects: Readonly<Record<DialectName, Dialect>> = {
  postgresql: dialectOf("postgresql"),
  mysql: dialectOf("mysql"),
  sqlite: dialectOf("sqlite"),
};
