import { messageOf } from "../../internal/message_of.ts";
import { paint } from "./colour.ts";
import { redact } from "./redact.ts";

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
