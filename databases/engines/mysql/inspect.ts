import { dialects } from "../../../query_builders/dialects.ts";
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
  if (refusal && refusal.kind !== "undecided") return refusal;
  // MariaDB looks up some of a write's names only as it runs, and none for an account that may only
  // read. It does look up all of a SELECT's.
  for (const read of readsOf(sql)) {
    const second = await prepare(session, read);
    if (second?.kind === "table" || second?.kind === "column") return second;
  }
  return refusal ?? await inspectValues(session, sql, values);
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

const INSERT = String.raw`^\s*(?:INSERT|REPLACE)(?:\s+IGNORE)?\s+INTO\s+([^\s(]+)`;

/** The usual forms of a write, each with a SELECT of the same tables and columns. */
const READS: [RegExp, (parts: string[]) => string][] = [
  [
    new RegExp(String.raw`${INSERT}\s*\((\s+)\)\s*(?:VALUES?|SELECT|WITH|\()`, "di"),
    ([table, columns]) => `SELECT ${columns} FROM ${table}`,
  ],
  [
    new RegExp(String.raw`${INSERT}[^]*\bKEY\s+UPDATE\b([^]+)`, "di"),
    ([table, assignments]) => `SELECT ${targetsOf(assignments)} FROM ${table}`,
  ],
  [
    /^\s*UPDATE(?:\s+IGNORE)?\b([^]+?)\bSET\b([^]+?)(\b(?:WHERE|ORDER|LIMIT)\b[^]*)?$/di,
    ([tables, assignments, rest]) => `SELECT ${assignments}\nFROM ${tables} ${rest}`,
  ],
  [/^\s*DELETE\s+(FROM\b[^]+?)(?:\bRETURNING\b[^]*)?$/di, ([rest]) => `SELECT 1 ${rest}`],
];

function readsOf(sql: string): string[] {
  const code = outermost(sql);
  return READS.flatMap(([pattern, write]) => {
    const spans = pattern.exec(code)?.indices?.slice(1);
    return spans ? write(spans.map((span) => span ? sql.slice(...span) : "")) : [];
  });
}

/** The `a, b` of `a = 1, b = 2`. */
function targetsOf(assignments: string): string {
  const targets = outermost(assignments).matchAll(/(?<=^|,)[^=,]+(?==)/g);
  return Array.from(targets, ({ 0: { length }, index }) => assignments.slice(index, index + length))
    .join();
}

/** SQL with its strings masked, and blanks for all that stands in parentheses. */
function outermost(sql: string): string {
  let depth = 0;
  return dialects.mysql.mask(sql).replace(/[()]|[^()]+/g, (text) => {
    const outer = text === "(" ? depth++ : text === ")" ? --depth : depth;
    return outer > 0 ? " ".repeat(text.length) : text;
  });
}
