import type { Condition, Operator } from "../schema/condition.ts";
import type { ColumnDescription } from "../schema/description.ts";
import { isDay, isLooseBoolean, isZeroDay, uuidSpellings } from "../schema/kinds.ts";
import { isWhole } from "../schema/operands.ts";
import { pathLiteral, pathText, type ValueRules } from "../schema/value_rules.ts";

const TIME = /^-?\d{1,3}:[0-5]\d(?::[0-5]\d(?:\.\d+)?)?$/;
const NOT_ASCII = /[\x80-\uffff]/g;
const DEEPEST_JSON = 100;

/** Each server reads the name of its own collation in which case and trailing spaces count. */
const EXACT_COLLATION = "/*M! utf8mb4_nopad_bin */ /*!80017 utf8mb4_0900_bin */";

/** The servers sort by the first 1,024 bytes of a value, at up to four to a character. */
const SORTED_LENGTH = 255;

/** How MySQL and MariaDB store and compare values. */
export const values: ValueRules = {
  needsReading: (kind) => ["boolean", "enum", "date", "json"].includes(kind),

  // The server would take most of what these refuse for zero.
  canHold(column, operand) {
    if (typeof operand === "number") return Number.isFinite(operand);
    if (typeof operand === "bigint") {
      return !isWhole(column) || operand >= -(2n ** 63n) && operand < 2n ** 64n;
    }
    if (operand instanceof Date) return /^\d/.test(operand.toJSON() ?? "");
    if (typeof operand !== "string") return true;
    switch (column.type) {
      case "decimal":
        return Number.isFinite(Number(operand));
      case "date":
        return isDay(operand) || isZeroDay(operand);
      case "instant":
        return /^\d{4}-/.test(operand);
      case "time":
        return TIME.test(operand);
      case "json":
        return depthOf(operand) <= DEEPEST_JSON;
      default:
        return true;
    }
  },

  whyUnstorable({ type }, operand) {
    if (type !== "json" || depthOf(operand) <= DEEPEST_JSON) return undefined;
    return `it is nested more than ${DEEPEST_JSON} levels deep, which is MySQL's limit`;
  },

  comparable: (column, sql) => isLooseBoolean(column) ? `(${sql} <> 0)` : sql,

  parameter({ type, precision = 0, scale = 0 }) {
    // Without CONCAT, MySQL takes the text of a bare parameter for another time.
    if (type === "time") return "CAST(CONCAT(?) AS TIME(6))";
    if (type !== "decimal") return "?";
    // The server compares a decimal with text as floats.
    return `CAST(? AS DECIMAL(65, ${Math.max(scale, Math.min(30, 65 - precision + scale))}))`;
  },

  spellings({ type, vendorType = "" }, operand) {
    if (type === "uuid") return uuidSpellings(operand as string);
    if (type === "json") return jsonSpellings(operand as string);
    if (type === "float" && vendorType.startsWith("float")) {
      const rounded = Math.fround(operand as number);
      return [Number.isFinite(rounded) ? rounded : operand];
    }
    if (vendorType.startsWith("bit") && operand instanceof Uint8Array) {
      return [BigInt(`0x0${operand.toHex()}`)];
    }
    // A column of text would be compared with a number as a number, and 'a' = 0.
    const mayBeText = type === "unknown" && !vendorType;
    if (!mayBeText || typeof operand === "object") return undefined;
    return [String(typeof operand === "boolean" ? Number(operand) : operand)];
  },

  test(column, sql, operator, operand) {
    const { type } = column;
    if (isLooseBoolean(column) && operator === "=") {
      return { sql: `${sql} ${Number(operand) ? "<>" : "="} 0`, values: [] };
    }
    if (typeof operand !== "string") return undefined;
    if (type === "json") {
      const stored = `IF(JSON_VALID(${sql}), ${sql}, NULL)`;
      return { sql: `${document(stored)} = ${document("?")}`, values: [operand] };
    }
    if (mayBeTime(column) && TIME.test(operand)) {
      // MySQL finds no TIME in an IN list of parameters.
      return { sql: `${sql} ${operator} ${values.parameter(column, operand)}`, values: [operand] };
    }
    if (type === "instant" || type === "date" && !isDay(operand)) {
      // The server refuses to compare with a day such as 0000-00-00, though it may hold one.
      const digits = operand.replace(/[-: ]/g, "");
      return { sql: `${sql} + 0 ${operator} CAST(? AS DECIMAL(20, 6))`, values: [digits] };
    }
    return operator === "=" ? inCharacterSet(column, sql, operator, operand) : undefined;
  },

  cursorKey({ type, length = Infinity, vendorType = "" }, sql) {
    // An enum is sorted by position and compared as text. One that a check makes has no positions.
    if (type === "enum") return `CONCAT(LPAD(${sql} + 0, 5, '0'), ${sql})`;
    // A FLOAT is read rounded, and a BIT as bytes.
    if (type === "float" && vendorType) return `(${sql} + 0e0)`;
    if (vendorType.startsWith("bit")) return `(${sql} + 0)`;
    const mayBeLong = ["string", "text", "json", "bytes"].includes(type) && length > SORTED_LENGTH;
    return mayBeLong ? `LEFT(${sql}, ${SORTED_LENGTH})` : undefined;
  },

  tieBreaker: (sql) => `SHA2(${sql}, 256)`,

  like: (column, sql, pattern) =>
    (typeof pattern === "string" ? inCharacterSet(column, sql, "LIKE", pattern) : undefined) ??
      { sql: `${sql} LIKE ?${LIKE_ESCAPE}`, values: [pattern] },

  likeAnyCase: (sql, pattern) => ({
    sql: `${folded(sql)} LIKE ${folded("?")}${LIKE_ESCAPE}`,
    values: [pattern],
  }),

  jsonAt(sql, path) {
    const found = jsonSpellings(pathText(path)).map((text) =>
      `JSON_EXTRACT(${sql}, ${pathLiteral(text, values)})`
    );
    const value = found.length > 1 ? `COALESCE(${found.join(", ")})` : found[0];
    const json = `CAST(${value} AS CHAR)`;
    return {
      json,
      text: `CONVERT(JSON_UNQUOTE(${value}) USING utf8mb4) COLLATE ${EXACT_COLLATION}`,
      decimal: `CAST(${json} AS DECIMAL(65, 30))`,
    };
  },

  textFromHex: (hex) => `_utf8mb4 X'${hex}'`,
};

/** In hex, the backslash means the same in every `sql_mode`. */
const LIKE_ESCAPE = " ESCAPE X'5C'";

/** A mapper's columns have no known type, and the config may override that of a TIME. */
function mayBeTime({ type, vendorType }: ColumnDescription): boolean {
  return vendorType ? /^time\b/.test(vendorType) : type === "time" || type === "unknown";
}

/** Text with each letter in one case, to be compared by code points so that accents still count. */
function folded(sql: string): string {
  return `LOWER(UPPER(CONVERT(${sql} USING utf8mb4) COLLATE utf8mb4_unicode_520_ci)) COLLATE utf8mb4_bin`;
}

/** JSON that equals the same content. MariaDB compares text, and would unquote a lone string. */
function document(sql: string): string {
  return `/*M!100700 JSON_NORMALIZE*/(JSON_ARRAY(JSON_EXTRACT(${sql}, '$')))`;
}

/** MariaDB keeps escapes as they were written, and other programs escape more than JavaScript does. */
function jsonSpellings(text: string): string[] {
  const escape = (unit: string) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const texts = [text, text.replace(NOT_ASCII, escape)];
  return [...new Set(texts.flatMap((each) => [each, each.replaceAll("/", "\\/")]))];
}

function depthOf(json: string): number {
  let [depth, deepest] = [0, 0];
  for (const [token] of json.matchAll(/"[^"\\]*(?:\\.[^"\\]*)*"|[[\]{}]/g)) {
    if (token === "[" || token === "{") deepest = Math.max(deepest, ++depth);
    else if (token === "]" || token === "}") depth--;
  }
  return deepest;
}

/** A test of a column such as one of latin1, which it is an error to compare with text that it lacks. */
function inCharacterSet(
  { collation }: ColumnDescription,
  sql: string,
  operator: Operator | "LIKE",
  text: string,
): Condition | undefined {
  if (!collation || collation === "binary" || text.search(NOT_ASCII) < 0) return undefined;
  const converted = `CONVERT(CONVERT(? USING utf8mb4) USING ${collation.split("_")[0]})`;
  const escape = operator === "LIKE" ? LIKE_ESCAPE : "";
  return {
    sql: `(CONVERT(${converted} USING utf8mb4) = CAST(? AS BINARY) AND ` +
      `${sql} ${operator} ${converted} COLLATE ${collation}${escape})`,
    values: [text, text, text],
  };
}
