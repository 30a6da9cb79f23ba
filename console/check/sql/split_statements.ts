import type { Dialect } from "../../../query_builders/dialect.ts";

/** One statement of a text. */
export interface Piece {
  readonly sql: string;
  readonly offset: number;
  /** Its first word, in capitals. */
  readonly verb: string;
}

/** The `verb` of a piece that has a body, and that may hold further statements. */
export const WITH_BODY = "";

/** A statement with a body, which may hold semicolons of its own. */
const HAS_BODY =
  /^\s*(?:(?:CREATE|ALTER)\b[^(]*\b(?:TRIGGER|FUNCTION|PROCEDURE|EVENT|RULE)\b|BEGIN\s+NOT\s+ATOMIC)/i;

/** Cuts a text at its semicolons. From a statement with a body on, the rest is one piece. */
export function splitStatements(dialect: Dialect, text: string): Piece[] {
  const pieces: Piece[] = [];
  for (const { 0: code, index: offset } of dialect.mask(text).matchAll(/[^;]+/g)) {
    if (!code.trim()) continue;
    const verb = /[a-z]+/i.exec(code)?.[0].toUpperCase() ?? code;
    if (HAS_BODY.test(code)) {
      return [...pieces, { sql: text.slice(offset), offset, verb: WITH_BODY }];
    }
    pieces.push({ sql: text.slice(offset, offset + code.length), offset, verb });
  }
  return pieces;
}
