import { unescape } from "node:querystring";
import { stripVTControlCharacters } from "node:util";
import { messageOf } from "../internal/message_of.ts";

const COLOURS = { red: 31, green: 32, yellow: 33 };

/** Whether a stream is a terminal on which colour is wanted. */
export function hasColour(stream: { isTerminal(): boolean } = Deno.stdout): boolean {
  return !Deno.noColor && stream.isTerminal();
}

export function paint(
  colour: keyof typeof COLOURS,
  text: string,
  stream: { isTerminal(): boolean } = Deno.stdout,
): string {
  return hasColour(stream) ? `\x1b[${COLOURS[colour]}m${text}\x1b[39m` : text;
}

export function print(line: string): void {
  console.log("%s", line);
}

export function warn(line: string): void {
  console.error("%s", `${paint("yellow", "warning", Deno.stderr)}: ${redact(line)}`);
}

/** Writes one message and, when verbose, the stack of the error and of each cause. */
export function printError(error: unknown, verbose: boolean): void {
  const message = messageOf(error);

  // Deno ends the message about a module with its position, laid out as if it were a stack.
  const lines = [message.replace(/\n\s+at (\S+:\d+:\d+)$/gm, "\nSee $1")];
  if (/not a dependency|Relative import path/.test(message) && /^https?:/.test(Deno.mainModule)) {
    lines.push("A script run from a URL does not find deno.json: use deno run --config deno.json");
  }
  if (verbose) lines.push(...stacksOf(error, new Set()));
  console.error("%s", `${paint("red", "error", Deno.stderr)}: ${redact(lines.join("\n"))}`);
}

// Only stacks are printed: a driver's error object may hold the connection's settings.
function* stacksOf(error: unknown, seen: Set<unknown>): Generator<string> {
  if (!(error instanceof Error) || seen.has(error)) return;
  yield `${seen.size > 0 ? "Caused by " : ""}${error.stack}`;
  seen.add(error);
  if (error instanceof AggregateError) {
    for (const each of error.errors) yield* stacksOf(each, seen);
  }
  yield* stacksOf(error.cause, seen);
}

/** Hides passwords: in URLs, in SQL, and the configured one wherever it stands. */
export function redact(text: string): string {
  let result = stripVTControlCharacters(text)
    .replace(/\b((?!file:|https?:)[a-z][\w+-]*:\/\/[^\s:/@]*:)\S+@/gi, "$1***@")
    .replace(/\b(password=)[^\s&"']+/gi, "$1***")
    .replace(/\b((?:password|identified by)\s+)'(?:[^']|'')*'/gi, "$1'***'");
  const inUrl = /\/\/[^:/@]*:(.+)@/.exec(readable("DATABASE_URL"))?.[1] ?? "";
  for (const password of [readable("DB_PASSWORD"), inUrl, unescape(inUrl)]) {
    // Hiding a very short password everywhere would garble the message, and so reveal it.
    if (password.length >= 4) result = result.replaceAll(password, "***");
  }
  return result;
}

function readable(variable: string): string {
  const { state } = Deno.permissions.querySync({ name: "env", variable });
  return state === "granted" && Deno.env.get(variable) || "";
}

/** Lines of cells, padded into columns. */
export function columns(rows: readonly (readonly string[])[]): string[] {
  const width = (text: string) => stripVTControlCharacters(text).length;
  const widths = rows[0]?.map((_, index) => Math.max(...rows.map((row) => width(row[index]))));
  return rows.map((row) =>
    row.map((cell, index) => cell + " ".repeat(widths[index] - width(cell))).join("  ").trimEnd()
  );
}
