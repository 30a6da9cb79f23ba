import { dialects } from "../../../query_builders/dialect.ts";
import { maskSql } from "../../../query_builders/scanning/mask_sql.ts";
import type { IDriverSession } from "../../driver.ts";
import type { Inspect, Refusal } from "../inspection.ts";
import { inspectValues } from "./inspect_values.ts";

const KINDS: Record<number, Refusal["kind"]> = {
  1054: "column",
  1064: "syntax",
  1146: "table",
};
/** A right that the account lacks, or a server that takes no writes. */
const DENIED = [1044, 1045, 1142, 1143, 1227, 1290, 1370, 1792, 1836];
/** A statement that cannot be prepared, too many prepared ones, a lock, or a time limit. */
const NOT_NOW = [1205, 1213, 1295, 1317, 1461, 1969];

export const inspect: Inspect = async (session, sql, values) => {
  const refusal = await prepare(session, sql);
  if (!refusal) return await inspectValues(session, sql, values);
  const read = refusal.kind === "undecided" && asRead(sql);
  if (!read) return refusal;
  // An account that may only read cannot prepare a write, but can still look up its names.
  const second = await prepare(session, read);
  const isMissing = second?.kind === "table" || second?.kind === "column";
  return isMissing ? second : refusal;
};

/** The text travels as a value, and PREPARE refuses a second statement in it. */
async function prepare(session: IDriverSession, sql: string): Promise<Refusal | undefined> {
  await session.run("SET @inspected = ?", [sql]);
  try {
    await session.run("PREPARE inspected FROM @inspected", []);
  } catch (error) {
    const { errno = 0, message } = error as { errno?: number; message: string };
    if (session.lost || errno <= 0) throw error;
    if (DENIED.includes(errno) || NOT_NOW.includes(errno)) return { kind: "undecided", message };
    const kind = KINDS[errno] ?? "other";
    if (kind === "syntax") return syntaxRefusal(sql, message);
    const name = /'(.+?)'|^FUNCTION (\S+)/.exec(message)?.slice(1).join("");
    return { kind, message, culprit: kind === "column" ? name : name?.split(".").at(-1) };
  }
}

function syntaxRefusal(sql: string, message: string): Refusal {
  const near = /near '([^]*?)(?:\.\.\.)?' at line \d+$/.exec(message)?.[1];
  if (!near) return { kind: "syntax", message: "syntax error at the end" };
  const offset = sql.lastIndexOf(near);
  return {
    kind: "syntax",
    message: `syntax error near "${near.split("\n")[0]}"`,
    offset: offset < 0 ? undefined : offset,
  };
}

/** The usual forms of a write, each with a SELECT of the same tables and columns. */
const READS: [RegExp, (parts: string[]) => string][] = [
  [
    /^\s*(?:INSERT|REPLACE)(?:\s+IGNORE)?\s+INTO\s+([^\s(]+)\s*\((?!\s*SELECT\b)([^()]+)\)/di,
    ([table, columns]) => `SELECT ${columns} FROM ${table}`,
  ],
  [
    /^\s*UPDATE(?:\s+IGNORE)?\b([^]+?)\bSET\b([^]+?)(\bWHERE\b[^()]*(?:\([^()]*\)[^()]*)*)?$/di,
    ([tables, assignments, rest]) => `SELECT ${assignments} FROM ${tables} ${rest}`,
  ],
  [/^\s*DELETE\s+(FROM\b[^]+?)(?:\bRETURNING\b[^]*)?$/di, ([rest]) => `SELECT 1 ${rest}`],
];

function asRead(sql: string): string | undefined {
  const code = maskSql(dialects.mysql, sql);
  for (const [pattern, write] of READS) {
    const spans = pattern.exec(code)?.indices?.slice(1);
    if (spans) return write(spans.map((span) => span ? sql.slice(...span) : ""));
  }
}
