import type { Dialect, DialectName } from "../dialect.ts";
import { maskSql } from "./mask_sql.ts";

/** Stands where a `sql` template has a value. SQL itself never holds a NUL. */
export const SLOT = "\0";

/**
 * A place in a text that is not for the server to read as it is: `?`, `:name`, a template's slot,
 * PostgreSQL's `??` and `$1`, or another engine's spelling of a placeholder.
 */
export interface Mark {
  readonly kind: "unnamed" | "named" | "slot" | "operator" | "numbered" | "unsupported";
  /** As it is written. */
  readonly text: string;
  /** The text from here to the next mark. */
  readonly tail: string;
}

/** A text cut at its marks. */
export interface SplitSql {
  /** The text before the first mark. */
  readonly head: string;
  readonly marks: readonly Mark[];
}

// A colon that follows a word or a bracket is a slice or a label, as in `a[1:n]`; two are a cast.
const NAMED = String.raw`(?<![\p{L}\p{N}_$:\])]):[\p{L}_][\p{L}\p{N}_]*`;
const SHARED = String.raw`\0|\?\?|\?\d*|${NAMED}`;
const NEW_WORD = String.raw`(?<![\w$\x80-\u{10ffff}])`;

/** Each engine's own spellings are found too, since SQLite would silently bind NULL to them. */
const MARKS: Record<DialectName, RegExp> = {
  postgresql: new RegExp(String.raw`${SHARED}|${NEW_WORD}\$\d+`, "gu"),
  mysql: new RegExp(SHARED, "gu"),
  sqlite: new RegExp(String.raw`${SHARED}|(?:[@:]|${NEW_WORD}\$)[\p{L}\p{N}_]+`, "gu"),
};

const WORD_CHARACTER = /[\w$\x80-\uffff]/;

/** Cuts a text at each mark that is outside strings, quoted names and comments. */
export function splitSql(dialect: Dialect, text: string): SplitSql {
  const matches = [...maskSql(dialect, text).matchAll(MARKS[dialect.name])];
  const textBefore = (index: number): string => {
    const previous = matches[index - 1];
    const next = matches[index];
    const piece = text.slice(previous ? previous.index + previous[0].length : 0, next?.index);
    // A placeholder must not touch a word: `LIMIT$1` would be one name.
    const left = previous && WORD_CHARACTER.test(piece.charAt(0)) ? " " : "";
    return left + piece + (next && WORD_CHARACTER.test(piece.slice(-1)) ? " " : "");
  };
  const marks = matches.map(([mark], index): Mark => (
    { kind: kindOf(dialect, mark), text: mark, tail: textBefore(index + 1) }
  ));
  return { head: textBefore(0), marks };
}

function kindOf(dialect: Dialect, mark: string): Mark["kind"] {
  if (mark === "?") return "unnamed";
  if (mark === SLOT) return "slot";
  if (/^:\D/.test(mark)) return "named";
  if (dialect.name !== "postgresql") return "unsupported";
  return mark === "??" ? "operator" : mark[0] === "$" ? "numbered" : "unsupported";
}
