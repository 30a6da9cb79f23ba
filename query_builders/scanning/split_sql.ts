import type { Dialect } from "../dialect.ts";
import { findAll } from "./lexing.ts";

/** Stands where a `sql` template has a value. SQL itself never holds a NUL. */
export const SLOT = "\0";

/**
 * A part of a text that must be rewritten or refused: `?`, `:name`, a template's slot, PostgreSQL's
 * `??` and `$1`, or a placeholder in a form that is not supported.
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

const WORD_CHARACTER = /[\w$\x80-\uffff]/;

/** Cuts a text at each mark that is outside strings, quoted names and comments. */
export function splitSql(dialect: Dialect, text: string): SplitSql {
  const matches = findAll(dialect.marks, dialect.mask(text));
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
  if (!dialect.numbersPlaceholders) return "unsupported";
  return mark === "??" ? "operator" : mark[0] === "$" ? "numbered" : "unsupported";
}
