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

const doubleQuote = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** The dialects by name. */
export const dialects: Readonly<Record<DialectName, Dialect>> = {
  postgresql: {
    name: "postgresql",
    maxParameters: 65535,
    placeholder: (position) => `$${position}`,
    quoteIdentifier: doubleQuote,
  },
  mysql: {
    name: "mysql",
    maxParameters: 65535,
    placeholder: () => "?",
    quoteIdentifier: (name) => `\`${name.replaceAll("`", "``")}\``,
  },
  sqlite: {
    name: "sqlite",
    maxParameters: 32766,
    placeholder: () => "?",
    quoteIdentifier: doubleQuote,
  },
};
