import { anyOf, type Condition } from "../schema/condition.ts";
import { FLOAT_DIGITS, survivesAsNumber } from "../schema/decimals.ts";
import { FALSE_WORDS, isDay, isLooseBoolean, isZeroDay, uuidSpellings } from "../schema/kinds.ts";
import { toGlob } from "../schema/patterns.ts";
import { pathLiteral, pathText, type ValueRules } from "../schema/value_rules.ts";

const DAY = 86_400_000;
const LARGE_WHOLE = /(?<=^-?\d{16,})\.0+$/;
const FALSES = `(0, ${FALSE_WORDS.map((word) => `'${word}'`).join(", ")})`;

/** How SQLite stores and compares values. Any of its columns can hold any value. */
export const values: ValueRules = {
  needsReading: () => true,

  canHold({ type }, operand) {
    if (typeof operand === "bigint") return BigInt.asIntN(64, operand) === operand;
    if (typeof operand !== "string") return !Number.isNaN(operand);
    if (type === "date") return isDay(operand) || isZeroDay(operand);
    if (type === "decimal") return Number.isFinite(Number(operand));
    return type !== "instant" && !operand.includes("\0");
  },

  whyUnstorable(column, operand) {
    const { type } = column;
    if (type !== "decimal" && type !== "date" && type !== "instant") return undefined;
    if (!values.canHold(column, operand)) return `SQLite has no such ${type}`;
    if (type !== "decimal" || survivesAsNumber(operand)) return undefined;
    return `SQLite keeps ${FLOAT_DIGITS} digits, which are too few`;
  },

  comparable(column, sql, name = "") {
    // A bound date has a `T` where CURRENT_TIMESTAMP has a space.
    if (column.type === "instant") {
      const usual = `julianday(${sql})`;
      return column.vendorType ? `coalesce(${usual}, ${unusualTime(sql, name)})` : usual;
    }
    if (column.type === "json") return `opulent_json(${sql})`;
    // A day may have been written with a time.
    if (column.type === "date") return `substr(${sql}, 1, 10)`;
    return isLooseBoolean(column) ? `(${sql} NOT IN ${FALSES})` : sql;
  },

  parameter({ type }) {
    if (type === "instant") return "julianday(?)";
    if (type === "json") return "opulent_json(?)";
    // Any number sorts before any text, so digits must be cast to compare with a sum.
    return type === "decimal" ? "CAST(? AS NUMERIC)" : "?";
  },

  cursorKey({ type, vendorType }, sql) {
    // With COLLATE a decimal is read as it is stored, and not as digits, and its index still serves.
    if (type === "decimal") return `${sql} COLLATE BINARY`;
    // A cursor must visit each row, so it takes what is no time for NULL.
    if (type !== "instant" || !vendorType) return undefined;
    return `coalesce(julianday(${sql}), julianday(opulent_time(${sql})))`;
  },

  tieBreaker: (sql) => `hex(${sql})`,

  spellings({ type }, operand) {
    // With a point, a large integer would be rounded to a float.
    if (type === "decimal") return [(operand as string).replace(LARGE_WHOLE, "")];
    return type === "uuid" ? uuidSpellings(operand as string) : undefined;
  },

  test(column, sql, operator, operand) {
    if (column.type === "unknown" && typeof operand === "string" && LARGE_WHOLE.test(operand)) {
      // It may have been read from a decimal column, where it is an integer.
      const [asText, asNumber] = ["=", "<>"].map((is) => `typeof(${sql}) ${is} 'text'`);
      return {
        sql: `(${sql} ${operator} ? AND ${asText} OR ${sql} ${operator} ? AND ${asNumber})`,
        values: [operand, operand.replace(LARGE_WHOLE, "")],
      };
    }
    if (!isLooseBoolean(column) || operator !== "=" || operand) return undefined;
    return { sql: `${sql} IN ${FALSES}`, values: [] };
  },

  bounds({ type, vendorType }, sql, operator, operands) {
    if (type !== "instant" && type !== "date") return [];
    const times = operands.map((operand) => +new Date(operand as Date | string));
    const first = times.reduce((a, b) => Math.min(a, b));
    const last = times.reduce((a, b) => Math.max(a, b));
    // Whole days, with room for any time zone that a value may be stored in.
    const [from, to] = [compareDay(sql, ">=", first - DAY), compareDay(sql, "<", last + 2 * DAY)];
    if (operator === "=") return [...from, ...to];
    if (operator.startsWith("<")) return to;
    // Numbers sort before all text, and must reach `comparable` to be refused.
    const isNumber = { sql: `${sql} < ''`, values: [] };
    return vendorType ? from.map((test) => anyOf([test, isNumber])) : from;
  },

  // LIKE ignores the case of ASCII letters, which is right only where `=` does so too.
  like(_column, sql, pattern) {
    const [glob, value] = typeof pattern === "string"
      ? ["?", toGlob(pattern)]
      : ["opulent_glob(?)", pattern];
    const ignoresCase = `${sql} = upper(${sql}) AND ${sql} = lower(${sql})`;
    return {
      sql: `(${sql} LIKE ? ESCAPE '\\' AND (${sql} GLOB ${glob} OR ${ignoresCase}))`,
      values: [pattern, value],
    };
  },

  likeAnyCase: (sql, pattern) => ({ sql: `${sql} GLOB ?`, values: [toGlob(pattern, true)] }),

  // SQLite takes 50,000 bytes, and the cases of one letter take up to 11.
  longestPattern: 4000,

  jsonAt(sql, path) {
    const literal = pathLiteral(pathText(path), values);
    const text = `(${sql} ->> ${literal})`;
    return { json: `(${sql} -> ${literal})`, text, decimal: text };
  },

  // With a bare VALUES, SQLite would scan the table.
  rowList: (list) => `SELECT * FROM (VALUES ${list})`,
  textFromHex: (hex) => `CAST(X'${hex}' AS TEXT)`,
  textToHex: (sql) => `lower(hex(${sql}))`,
};

/** Reads text that `julianday` cannot. A number fails the statement, as a JSON path that says why. */
function unusualTime(sql: string, name: string): string {
  const reason = `"${name.replace(/[^\p{L}\d_.()]/gu, "_")}" holds a number, which is no time. ` +
    "Mend the row, or give the column another type in schema.types";
  return `CASE ${sql} < '' WHEN 0 THEN julianday(opulent_time(${sql})) ` +
    `WHEN 1 THEN json_extract(0, '${reason}') END`;
}

function compareDay(sql: string, operator: string, time: number): Condition[] {
  const day = new Date(time).toJSON()?.slice(0, 10) ?? "";
  return isDay(day) ? [{ sql: `${sql} ${operator} ?`, values: [day] }] : [];
}
