import { parseInstant } from "../../internal/instants.ts";
import { canonicalJson } from "../../internal/json.ts";
import type { Dialect } from "../../query_builders/dialect.ts";
import { DECIMAL } from "../../query_builders/param_type.ts";
import type { ColumnDefault, ColumnDescription } from "../../query_builders/schema/description.ts";
import { tokenize, unquote } from "./sql_tokens.ts";

// Each engine prints a default or a check in its own way. These functions find what it means.

/** How an engine writes expressions. */
export interface ExpressionSyntax {
  readonly dialect: Dialect;
  /** The value of a string literal. */
  readonly readString: (literal: string) => string;
}

const TYPE_GOES_ON = /^(?:VARYING|PRECISION|WITH|WITHOUT|TIME|ZONE)$/;
const NOW =
  /^(?:(?:CURRENT_TIMESTAMP|NOW)\d?|DATE_TRUNC'(?:MILLI)?SECONDS',CURRENT_TIMESTAMP|(?:DATETIME|STRFTIME'%Y-%M-%DT%H:%M:(?:%F|%S\.000)Z',)'NOW')$/;
const TODAY = /^(?:CURRENT_DATE|CURDATE|DATE'NOW')$/;

/** The tokens of an expression, without brackets, casts and character set prefixes. */
function essence(dialect: Dialect, sql: string): string[] {
  const tokens = tokenize(dialect, sql);
  const kept: string[] = [];
  for (let at = 0; at < tokens.length; at++) {
    const { text } = tokens[at];
    if (text === "::") {
      at++;
      while (tokens[at + 1]?.text === ".") at += 2;
      while (TYPE_GOES_ON.test(tokens[at + 1]?.word)) at++;
    } else if (!/^[()[\]]$/.test(text) && !(text[0] === "_" && tokens[at + 1]?.text[0] === "'")) {
      kept.push(text);
    }
  }
  return kept;
}

/** The values that a check such as `state IN ('a', 'b')` allows, if that is all it says. */
export function readAllowedValues(syntax: ExpressionSyntax, sql: string): string[] | undefined {
  const tokens = essence(syntax.dialect, sql).slice(1);
  const shape = tokens.map((text) => text[0] === "'" ? "'" : text.toUpperCase()).join("");
  if (!/^(?:IN|=|=ANYARRAY)'(?:,')*$/.test(shape)) return undefined;
  return tokens.filter((text) => text[0] === "'").map(syntax.readString);
}

/** A column's default, from the SQL that the engine holds for it. */
export function readDefault(
  syntax: ExpressionSyntax,
  column: ColumnDescription,
  sql: string | null,
): ColumnDefault | undefined {
  if (sql === null) return undefined;
  const tokens = essence(syntax.dialect, sql);
  const code = tokens.join("").toUpperCase();
  if (code === "NULL") return undefined;
  if (NOW.test(code)) return { sql: "CURRENT_TIMESTAMP" };
  if (TODAY.test(code)) return { sql: "CURRENT_DATE" };
  const hex = /^(?:X'|0X|'\\X)([\dA-F]*)'?$/.exec(code)?.[1];
  if (column.type === "bytes" && hex !== undefined) return { sql: `X'${hex}'` };
  if (tokens.length === 1 && code[0] === "'") {
    return readConstant(column, syntax.readString(tokens[0]));
  }
  if (code === "TRUE" || code === "FALSE") return readConstant(column, code === "TRUE" ? "1" : "0");
  return DECIMAL.test(code) ? readConstant(column, code) : { sql };
}

/** A constant in one form for its kind of column, however the engine spells it. */
export function readConstant(column: ColumnDescription, text: string): ColumnDefault {
  if (column.array) return text;
  switch (column.type) {
    case "boolean":
      return !/^(?:0|f|false)$/i.test(text);
    case "integer":
    case "bigint":
      return DECIMAL.test(text) && Number.isSafeInteger(Number(text)) ? Number(text) : text;
    case "float":
      return DECIMAL.test(text) ? Number(text) : text;
    case "decimal": {
      const [, whole, fraction = ""] = /^(-?\d+)(?:\.(\d*))?$/.exec(text) ?? [];
      return whole && column.scale ? `${whole}.${fraction.padEnd(column.scale, "0")}` : text;
    }
    case "instant":
      return parseInstant(text).toJSON() ?? text;
    case "json":
      return sortedJson(text);
    default:
      return text;
  }
}

/** PostgreSQL's `jsonb` reorders keys and adds spaces. */
function sortedJson(text: string): string {
  try {
    return canonicalJson(text);
  } catch {
    return text;
  }
}

/** The syntax of an engine whose strings escape a quote by doubling it, and nothing else. */
export function standardSyntax(dialect: Dialect): ExpressionSyntax {
  return { dialect, readString: unquote };
}
