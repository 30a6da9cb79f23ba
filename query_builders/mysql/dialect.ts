import { defineDialect, type Dialect, reserved } from "../dialect.ts";
import { escapedEnd, marksWith, maskWith, standardEnd } from "../scanning/lexing.ts";
import { INTRODUCERS, RESERVED } from "./reserved_words.ts";
import { values } from "./values.ts";

// `1--1` is arithmetic, and the server runs what is inside `/*! */`.
const OPENERS = /['"`#]|--(?![!-~\x80-\uffff])|\/\*(?!M?!)/g;

function findEnd(text: string, opener: string, from: number): number {
  return (opener === "'" || opener === '"' ? escapedEnd : standardEnd)(text, opener, from);
}

/** The SQL of MySQL and MariaDB. */
export const mysql: Dialect = defineDialect({
  name: "mysql",
  title: "MySQL",
  maxParameters: 65535,
  nameQuote: "`",
  reservedWords: reserved(RESERVED + INTRODUCERS),
  mask(text) {
    const { code, open } = maskWith(text, OPENERS, findEnd);
    // A string that never ends was written for NO_BACKSLASH_ESCAPES, or the server will refuse it.
    return open ? maskWith(text, OPENERS, standardEnd).code : code;
  },
  marks: marksWith(),
  numbersPlaceholders: false,
  noLimit: " LIMIT 18446744073709551615",
  // MariaDB takes no WITH inside the parentheses.
  enclosesUnionOperand: (hasWith) => !hasWith,
  hasInsertAlias: false,
  hasDefaultValues: false,
  hasOnConflict: false,
  needsWhereBeforeUpsert: false,
  deletesThroughUsing: true,
  values,
  wrongTypeCodes: [],
  sortsNullsLast: false,
  referenceLock: " LOCK IN SHARE MODE",
  rowLock: " FOR UPDATE",
  storesDecimalsAsFloats: false,
  hasNullsOrder: false,
  storesTimesAsText: false,
  now: "CURRENT_TIMESTAMP(3)",
  floatType: "DOUBLE",
  hasDefaultKeyword: true,
  hasDeleteLimit: true,
  hasTransactionalDdl: false,
  hasUpdateReturning: false,
});
