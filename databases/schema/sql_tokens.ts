import type { Dialect } from "../../query_builders/dialect.ts";
import type { ReferentialAction } from "../../query_builders/schema/description.ts";

/** A word, a number, a string, a quoted name or a sign. */
export interface SqlToken {
  readonly text: string;
  /** The text in upper case, to compare with keywords. */
  readonly word: string;
  readonly start: number;
  readonly end: number;
  /** How many parentheses are open around it. A parenthesis does not count itself. */
  readonly depth: number;
}

const TOKEN = /'+|\d*\.?\d+(?:e[-+]?\d+)?(?![\w$])|[\w$\x80-\uffff]+|::|\S/gi;

/** Splits SQL into tokens, and leaves out the comments. */
export function tokenize(dialect: Dialect, sql: string): SqlToken[] {
  let depth = 0;
  return Array.from(dialect.mask(sql).matchAll(TOKEN), ({ 0: { length }, index: start }) => {
    const end = start + length;
    const text = sql.slice(start, end);
    if (text === ")") depth--;
    return { text, word: text.toUpperCase(), start, end, depth: text === "(" ? depth++ : depth };
  });
}

/** A name or a string without its quotes. */
export function unquote(text: string): string {
  const quote = text[0];
  if (quote === "[") return text.slice(1, -1);
  return /["'`]/.test(quote) ? text.slice(1, -1).replaceAll(quote + quote, quote) : text;
}

/** Finds a name as SQL does, where only ASCII letters match in either case. */
export function findName(names: readonly string[], name: string): string | undefined {
  if (names.includes(name)) return name;
  const fold = (text: string) => text.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
  const folded = fold(name);
  return names.find((other) => other.length === name.length && fold(other) === folded);
}

/** The columns that an expression names. */
export function columnsIn(tokens: readonly SqlToken[], columns: readonly string[]): string[] {
  const names = tokens
    .filter(({ text }, index) => text[0] !== "'" && tokens[index + 1]?.text !== "(")
    .flatMap(({ text }) => findName(columns, unquote(text)) ?? []);
  return [...new Set(names)];
}

/** The actions after `ON DELETE` and `ON UPDATE` in a foreign key's clause. */
export function referentialActions(tokens: readonly SqlToken[]) {
  const words = tokens.map(({ word }) => word).join(" ");
  const action = (event: string) =>
    new RegExp(` ON ${event} ((?:SET |NO )?\\w+)`).exec(words)?.[1].toLowerCase() as
      | ReferentialAction
      | undefined;
  return { onDelete: action("DELETE"), onUpdate: action("UPDATE") };
}
