import type { Dialect, DialectName } from "./dialect.ts";
import { InvalidQueryException, shorten } from "./invalid_query_exception.ts";
import { maskSql } from "./mask_sql.ts";

/** A placeholder, or PostgreSQL's escaped `??`, as it is written. */
export interface Mark {
  readonly text: string;
  readonly index: number;
}

// A colon that follows a word or a bracket is a slice or a label, as in `a[1:n]`; two are a cast.
const NAMED = String.raw`(?<![\p{L}\p{N}_$:\])]):[\p{L}_][\p{L}\p{N}_]*`;
const NEW_WORD = String.raw`(?<![\w$\x80-\u{10ffff}])`;

/** Each engine's own spellings are found too, since SQLite would silently bind NULL to them. */
const MARKS: Record<DialectName, RegExp> = {
  postgresql: new RegExp(String.raw`\?\?|\?\d*|${NAMED}|${NEW_WORD}\$\d+`, "gu"),
  mysql: new RegExp(String.raw`\?\d*|${NAMED}`, "gu"),
  sqlite: new RegExp(String.raw`\?\d*|${NAMED}|(?:[@:]|${NEW_WORD}\$)[\p{L}\p{N}_]+`, "gu"),
};

/** The placeholders of a text, leaving out whatever is in strings, quoted names and comments. */
export function findMarks(dialect: Dialect, text: string): Mark[] {
  const matches = maskSql(dialect, text).matchAll(MARKS[dialect.name]);
  return Array.from(matches, (match) => ({ text: match[0], index: match.index }));
}

/** SQL whose placeholders have been found, ready to be bound any number of times. */
export interface ScannedSql {
  /** The dialect that it was read in. */
  readonly dialect: Dialect;
  /** The text as it was written. */
  readonly text: string;
  /** The text in the dialect's own placeholders. */
  readonly sql: string;
  /** The text around the placeholders, for a driver that cannot bind. */
  readonly parts: readonly string[];
  /** How many values the driver needs. */
  readonly count: number;
  /** Each placeholder's name, in order; `undefined` when they are unnamed. */
  readonly names: readonly string[] | undefined;
  /** Whether the text uses PostgreSQL's own `$1`, and so was left as it is. */
  readonly numbered: boolean;
}

/** Finds `?` and `:name`, and rewrites them for the driver. On PostgreSQL `??` gives one `?`. */
export function scanSql(dialect: Dialect, text: string): ScannedSql {
  const parts = [""];
  const names: string[] = [];
  let highestNumber = 0;
  let from = 0;
  for (const { text: mark, index } of findMarks(dialect, text)) {
    parts[parts.length - 1] += text.slice(from, index);
    from = index + mark.length;
    if (mark === "??") parts[parts.length - 1] += "?";
    else if (mark === "?") parts.push("");
    else if (/^:\D/.test(mark)) {
      names.push(mark.slice(1));
      parts.push("");
    } else if (mark[0] === "$" && dialect.name === "postgresql") {
      highestNumber = Math.max(highestNumber, Number(mark.slice(1)));
      parts[parts.length - 1] += mark;
    } else throw cannotCompile(text, `write "?" or ":name" in place of "${mark}"`);
  }
  parts[parts.length - 1] += text.slice(from);

  const count = parts.length - 1;
  if (names.length > 0 ? names.length < count || highestNumber > 0 : count && highestNumber) {
    throw cannotCompile(text, `it mixes kinds of placeholder${operatorHint(dialect)}`);
  }
  if (count > dialect.maxParameters) throw tooManyValues(dialect, text, count);
  return {
    dialect,
    text,
    sql: joinParts(dialect, parts),
    parts,
    count: count || highestNumber,
    names: names.length > 0 ? names : undefined,
    numbered: highestNumber > 0,
  };
}

const WORD_CHARACTER = /[\w$\x80-\uffff]/;

/** Keeps a placeholder apart from a word beside it: `LIMIT$1` would be one name. */
function joinParts(dialect: Dialect, parts: string[]): string {
  return parts.map((part, index) => {
    const before = index > 0 && WORD_CHARACTER.test(part.charAt(0)) ? " " : "";
    if (index === parts.length - 1) return before + part;
    const after = WORD_CHARACTER.test(part.slice(-1)) ? " " : "";
    return before + part + after + dialect.placeholder(index + 1);
  }).join("");
}

/** The error for SQL that cannot be given to a driver. */
export function cannotCompile(text: string, reason: string): InvalidQueryException {
  return new InvalidQueryException(`Cannot compile "${shorten(text)}": ${reason}`);
}

/** The error for a statement that the server would refuse, or a driver would garble. */
export function tooManyValues(dialect: Dialect, text: string, count: number): Error {
  const limit = `${dialect.name} binds at most ${dialect.maxParameters}`;
  return cannotCompile(text, `it has ${count} values and ${limit}; split it into batches`);
}

/** A stray `?` on PostgreSQL is most often one of its JSON operators. */
export function operatorHint(dialect: Dialect): string {
  return dialect.name === "postgresql" ? ` (write the "?" operator as "??")` : "";
}
