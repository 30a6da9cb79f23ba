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
  likeEscape: " ESCAPE '\\'",
  noLimit: " LIMIT -1",
  enclosesUnionOperand: () => false,
  hasInsertAlias: true,
  hasDefaultValues: true,
  hasOnConflict: true,
  needsWhereBeforeUpsert: true,
  insertedValue: ["excluded.", ""],
  deletesThroughUsing: false,
  values,
  wrongTypeCodes: [],
  sortsNullsLast: false,
  rowLock: "",
  decodedKinds: [],
  compareAs: {
    json: { column: "json(?)", value: "json(?)" },
    // SQLite sorts any number before any text, so a bound decimal must be cast to compare with a
    // sum.
    decimal: { value: "CAST(? AS NUMERIC)" },
    // A bound date has a `T` where CURRENT_TIMESTAMP has a space.
    instant: { column: "julianday(?)", value: "julianday(?)" },
  },
  canHold: (_column, text) => !text.includes("\0"),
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
