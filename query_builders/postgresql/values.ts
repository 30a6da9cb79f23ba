import { anyOf, type Condition } from "../schema/condition.ts";
import type { ColumnDescription } from "../schema/description.ts";
import { isDay, isNumberFlag } from "../schema/kinds.ts";
import { isWhole } from "../schema/operands.ts";
import { casesOf, foldLetter } from "../schema/patterns.ts";
import type { ValueRules } from "../schema/value_rules.ts";

const UUID = /^(?:(?:[\da-f]{4}-?){7}[\da-f]{4}|\{(?:[\da-f]{4}-?){7}[\da-f]{4}\})$/i;
const TIME = /^(?:(?:[01]?\d|2[0-3]):[0-5]\d(?::[0-5]\d(?:\.\d+)?)?|24:00:00)(?:[-+][\d:]+)?$/;
const FAR_DAY = /^(?:-?infinity|\d{4}-\d\d-\d\d BC|\d{5,7}-\d\d-\d\d)$/;

/** The escapes that `jsonb` refuses: a NUL, and half of a surrogate pair. */
const BAD_ESCAPE = /(?<!\\)(?:\\\\)*\\u(?:0000|d[89a-f])/;

/** The types whose `=` is missing, takes no parameter, or compares only areas or lengths. */
const WITHOUT_EQUALS = /^(?:record|xml|jsonpath|point|lseg|box|path|polygon|circle)\b/;

const LARGEST_SMALLINT = 32767;

/** A reusable plan assumes an array of this length. For a shorter one the server plans anew. */
const ASSUMED_LENGTH = 10;

/** How PostgreSQL stores and compares values. */
export const values: ValueRules = {
  needsReading: (kind) => kind === "enum" || kind === "instant",

  // Pinning lc_monetary would change the amounts, since it also says where their point is.
  whyUnusable: ({ type, vendorType }) =>
    type === "unknown" && /^money(?:\[\])?$/.test(vendorType!)
      ? "the server reads and writes money by its lc_monetary. Use CAST(... AS numeric), make the " +
        'column numeric, or accept that text with { money: "text" } in the config\'s schema.types'
      : undefined,

  // Asking for what a column cannot hold is an error, which would end the transaction.
  canHold(column, operand) {
    if (typeof operand === "bigint" && isWhole(column)) {
      return BigInt.asIntN(64, operand) === operand;
    }
    if (typeof operand !== "string") return true;
    switch (column.type) {
      case "uuid":
        // A vendor type means a text column that the config overrides as a UUID.
        return column.vendorType ? !operand.includes("\0") : UUID.test(operand);
      case "date":
        return isDay(operand) && !operand.startsWith("0000") || FAR_DAY.test(operand);
      case "time":
        return TIME.test(operand);
      case "json":
        return !BAD_ESCAPE.test(operand);
      default:
        return !operand.includes("\0");
    }
  },

  comparable(column, sql) {
    if (column.type === "json") return `CAST(${sql} AS ${jsonType(column)})`;
    if (isNumberFlag(column) && !column.array) return `(${sql} <> 0)`;
    return WITHOUT_EQUALS.test(column.vendorType ?? "") ? `CAST(${sql} AS text)` : sql;
  },

  parameter(column, operand) {
    if (column.type === "json") return `CAST(? AS ${jsonType(column)})`;
    if (!isWhole(column) || column.array || operand === undefined) return "?";
    // A bare parameter takes the column's type, which may be too small for it.
    if (typeof operand === "number" && !Number.isSafeInteger(operand)) return "CAST(? AS numeric)";
    return Math.abs(Number(operand)) > LARGEST_SMALLINT ? "CAST(? AS bigint)" : "?";
  },

  cursorKey({ type, vendorType = "" }, sql) {
    const text = `CAST(${sql} AS text)`;
    // If its schema is not on the search path, citext ignores case in a sort but not in `<`.
    if (vendorType.endsWith(".citext")) return `lower(${text})`;
    // A document is read parsed, and its `null` could not be told from NULL. An hstore has no `<`.
    return type === "json" || /\bhstore$/.test(vendorType) ? text : undefined;
  },

  like({ type, collation }, sql, pattern) {
    const text = type === "enum" ? `CAST(${sql} AS text)` : sql;
    if (!collation || typeof pattern !== "string") {
      return { sql: `${text} LIKE ?`, values: [pattern] };
    }
    // LIKE refuses a nondeterministic collation. Whether this one ignores case shows in its `=`.
    const anyCase = likeAnyCase(sql, pattern);
    return anyOf([
      { sql: `${sql} COLLATE "C" LIKE ?`, values: [pattern] },
      { ...anyCase, sql: `upper(${sql}) = lower(${sql}) AND ${anyCase.sql}` },
    ]);
  },

  likeAnyCase,

  jsonAt(sql, path) {
    const value = [`CAST(${sql} AS jsonb)`, ...path.map(stepLiteral)].join(" -> ");
    return {
      json: `CAST(${value} AS text)`,
      text: `(${value} #>> '{}') COLLATE "C"`,
      decimal: `CAST(${value} AS numeric)`,
    };
  },

  inArray(column, sql, operands) {
    const isInteger = isWhole(column);
    if (operands.length < ASSUMED_LENGTH && (isInteger || column.type === "uuid")) {
      const list = operands.map(() => isInteger ? "CAST(? AS bigint)" : "?").join(",");
      return { sql: `${sql} IN (${list})`, values: operands };
    }
    return { sql: `${sql} = ANY(${isInteger ? "CAST(? AS bigint[])" : "?"})`, values: [operands] };
  },
};

/** An index, or a key with its ASCII punctuation escaped. SQL_ASCII refuses other escapes. */
function stepLiteral(step: string | number): string {
  if (typeof step === "number") return String(step);
  const escape = (character: string) =>
    `\\U${character.codePointAt(0)!.toString(16).padStart(8, "0")}`;
  return `E'${step.replace(/[^\w\x80-\uffff]/g, escape)}'`;
}

function jsonType({ array }: ColumnDescription): string {
  return array ? "jsonb[]" : "jsonb";
}

/** ILIKE would follow the database's locale, which may know only ASCII. */
function likeAnyCase(sql: string, pattern: string): Condition {
  const fold = (text: string) => Array.from(text, foldLetter).join("");
  const folded = fold(pattern);
  const letters = Array.from(new Set(folded), casesOf).join("");
  // An encoding such as LATIN1 lacks the rare cases, such as the Kelvin sign for "k".
  const common = pattern + pattern.toUpperCase() + folded;
  const { usual = [], rare = [] } = Object.groupBy(
    letters,
    (letter) => common.includes(letter) ? "usual" : "rare",
  );
  const from = "(SELECT ? || CASE getdatabaseencoding() WHEN 'UTF8' " +
    "THEN convert_from(?, 'UTF8') ELSE '' END)";
  return {
    sql: `translate(CAST(${sql} AS text), ${from}, ?) COLLATE "C" LIKE ?`,
    values: [
      usual.join(""),
      new TextEncoder().encode(rare.join("")),
      fold([...usual, ...rare].join("")),
      folded,
    ],
  };
}
