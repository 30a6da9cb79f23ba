import { dialects } from "../../../query_builders/dialects.ts";
import { scanSql } from "../../../query_builders/scanning/scan_sql.ts";
import type { Value } from "./values.ts";

const { mask } = dialects.mysql;

const CHANGES_MEANING = /(?:^|;)\s*(?:USE|SET(?!\s+TRANSACTION\b)|CREATE|ALTER|DROP|RENAME)\b/i;
const READS_TABLE =
  /^[\s(]*(?:(?:SELECT|WITH)\b[^]*\bFROM|TABLE|CALL|(?:INSERT|REPLACE|DELETE)\b[^]*\bRETURNING)\b/i;

/** Whether SQL may change the tables or the settings with which other statements were prepared. */
export function changesMeaning(sql: string): boolean {
  return CHANGES_MEANING.test(mask(sql));
}

/** Blanks the ends of the versioned comments in masked SQL, and leaves the code inside them. */
export function withoutVersionMarks(code: string): string {
  return code.replace(/\/\*M?!\d*|\*\//g, (mark) => " ".repeat(mark.length));
}

/** Where the last statement starts if it gives a table's rows, and otherwise -1. */
export function startOfFinalRead(sql: string): number {
  const code = mask(sql);
  const start = code.lastIndexOf(";") + 1;
  return READS_TABLE.test(code.slice(start)) ? start : -1;
}

/** A procedure sends a status after its rows, and the rows are what the caller wants. */
export function endsWithCall(sql: string): boolean {
  return /(?:^|;)\s*CALL\b[^;]*[;\s]*$/i.test(mask(sql));
}

/** The server takes a comment after the last `;` for one more statement, with an empty result. */
export function withoutBlankEnd(sql: string): string {
  if (!sql.includes(";")) return sql;
  const code = mask(sql);
  let end = code.length;
  while (end > 0 && /[\s;]/.test(code[end - 1])) end--;
  const semicolon = code.indexOf(";", end);
  return end > 0 && semicolon > 0 ? sql.slice(0, semicolon) : sql;
}

/** Writes values into SQL that is not prepared. They become digits, which no SQL mode reads as code. */
export function withLiterals(sql: string, values: Value[]): string {
  if (values.length === 0) return sql;
  if (/;\s*[^\s;]/.test(mask(sql))) {
    throw new TypeError("several statements cannot take values; run them one by one");
  }
  return scanSql(dialects.mysql, sql).parts
    .map((part, index) => index === 0 ? part : ` ${literal(values[index - 1])} ${part}`)
    .join("");
}

function literal(value: Value): string {
  if (typeof value === "string") return `_utf8mb4 X'${new TextEncoder().encode(value).toHex()}'`;
  if (value instanceof Uint8Array) return `_binary X'${value.toHex()}'`;
  return typeof value === "number" ? value.toExponential() : String(value ?? "NULL");
}
