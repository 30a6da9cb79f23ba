import { describe, InvalidQueryException } from "./invalid_query_exception.ts";

/** The engines whose SQL is spoken. MariaDB counts as `mysql`. */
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

/** Refuses what no quoting can make into a name. A NUL would cut the statement short. */
export function checkName(name: string): string {
  if (typeof name === "string" && name !== "" && !name.includes("\0")) return name;
  throw new InvalidQueryException(`Cannot use ${describe(name)} as a name`);
}

const quoteWith = (quote: string) => (name: string): string =>
  quote + checkName(name).replaceAll(quote, quote + quote) + quote;

/** Made once, since making them is a good part of compiling a small query. */
const NUMBERED = Array.from({ length: 64 }, (_, position) => `$${position}`);

/** The dialects by name. */
export const dialects: Readonly<Record<DialectName, Dialect>> = {
  postgresql: {
    name: "postgresql",
    maxParameters: 65535,
    placeholder: (position) => NUMBERED[position] ?? `$${position}`,
    quoteIdentifier: quoteWith('"'),
  },
  mysql: {
    name: "mysql",
    maxParameters: 65535,
    placeholder: () => "?",
    quoteIdentifier: quoteWith("`"),
  },
  sqlite: {
    name: "sqlite",
    maxParameters: 32766,
    placeholder: () => "?",
    quoteIdentifier: quoteWith('"'),
  },
};
