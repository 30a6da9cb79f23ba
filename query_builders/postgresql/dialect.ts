import { defineDialect, type Dialect, reserved } from "../dialect.ts";
import { marksWith, NEW_WORD } from "../scanning/lexing.ts";
import { mask } from "./mask.ts";
import { values } from "./values.ts";

const RESERVED = `
  analyse analyze any array asc asymmetric authorization binary both cast collation column
  concurrently cross current_catalog current_role current_schema current_user deferrable desc do end
  fetch for freeze full grant ilike initially inner isnull lateral leading left like localtime
  localtimestamp natural notnull offset only outer overlaps placing right session_user similar some
  symmetric system_user tablesample trailing user variadic verbose window`;

/** PostgreSQL's SQL. */
export const postgresql: Dialect = defineDialect({
  name: "postgresql",
  title: "PostgreSQL",
  // The protocol takes two more, but postgres.js does not.
  maxParameters: 65533,
  nameQuote: '"',
  reservedWords: reserved(RESERVED),
  mask,
  marks: marksWith(String.raw`${NEW_WORD}\$\d+`),
  numbersPlaceholders: true,
  noLimit: "",
  enclosesUnionOperand: () => true,
  hasInsertAlias: true,
  hasDefaultValues: true,
  hasOnConflict: true,
  needsWhereBeforeUpsert: false,
  deletesThroughUsing: false,
  values,
  wrongTypeCodes: ["22P02", "22003", "22007", "22008", "22021", "22P05"],
  sortsNullsLast: true,
  // FOR UPDATE would also block inserts that refer to the row.
  rowLock: " FOR NO KEY UPDATE",
  storesDecimalsAsFloats: false,
  hasNullsOrder: true,
  storesTimesAsText: false,
  now: "CURRENT_TIMESTAMP",
  floatType: "double precision",
  hasDefaultKeyword: true,
  hasDeleteLimit: false,
  hasTransactionalDdl: true,
  hasUpdateReturning: true,
});
