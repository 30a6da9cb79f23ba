import { defineDialect, type Dialect, reserved } from "../dialect.ts";
import { marksWith, maskWith, NEW_WORD, standardEnd } from "../scanning/lexing.ts";
import { values } from "./values.ts";

const RESERVED = `
  add alter autoincrement between cast commit deferrable delete drop escape exists index insert
  isnull nothing notnull raise set transaction update values`;

const OPENERS = /['"`[]|--|\/\*/g;

/** SQLite's SQL. */
export const sqlite: Dialect = defineDialect({
  name: "sqlite",
  title: "SQLite",
  maxParameters: 32766,
  nameQuote: '"',
  reservedWords: reserved(RESERVED),
  mask: (text) => maskWith(text, OPENERS, standardEnd).code,
  marks: marksWith(String.raw`(?:[@:]|${NEW_WORD}\$)[\p{L}\p{N}_]+`),
  numbersPlaceholders: false,
  noLimit: " LIMIT -1",
  enclosesUnionOperand: () => false,
  hasInsertAlias: true,
  hasDefaultValues: true,
  hasOnConflict: true,
  needsWhereBeforeUpsert: true,
  deletesThroughUsing: false,
  values,
  wrongTypeCodes: [],
  sortsNullsLast: false,
  rowLock: "",
  storesDecimalsAsFloats: true,
  hasNullsOrder: true,
  storesTimesAsText: true,
  now: "strftime('%Y-%m-%dT%H:%M:%fZ', 'now')",
  floatType: "REAL",
  hasDefaultKeyword: false,
  hasDeleteLimit: false,
  hasTransactionalDdl: true,
  hasUpdateReturning: true,
});
