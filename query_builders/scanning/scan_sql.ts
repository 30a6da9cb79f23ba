import type { Dialect } from "../dialect.ts";
import { cannotCompile, reasons } from "./compile_errors.ts";
import { splitSql } from "./split_sql.ts";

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
  const { head, marks } = splitSql(dialect, text);
  const parts = [head];
  const names: string[] = [];
  let highestNumber = 0;
  for (const mark of marks) {
    if (mark.kind === "named") names.push(mark.text.slice(1));
    if (mark.kind === "numbered") highestNumber = Math.max(highestNumber, +mark.text.slice(1));

    if (mark.kind === "named" || mark.kind === "unnamed") parts.push(mark.tail);
    else if (mark.kind === "numbered") parts[parts.length - 1] += mark.text + mark.tail;
    else if (mark.kind === "operator") parts[parts.length - 1] += `?${mark.tail}`;
    else throw cannotCompile(text, reasons.unsupported(mark));
  }

  const found = parts.length - 1;
  if (names.length > 0 && names.length < found || found > 0 && highestNumber > 0) {
    throw cannotCompile(text, reasons.mixed(dialect));
  }
  const count = found || highestNumber;
  if (count > dialect.maxParameters) throw cannotCompile(text, reasons.tooMany(dialect, count));
  const sql = parts.map((part, index) => index ? dialect.placeholder(index) + part : part).join("");
  const numbered = highestNumber > 0;
  return { dialect, text, sql, parts, count, names: names.length ? names : undefined, numbered };
}
