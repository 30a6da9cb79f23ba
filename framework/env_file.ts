import { parseEnv } from "node:util";
import { messageOf } from "../internal/message_of.ts";
import { FrameworkException } from "./framework_exception.ts";

/**
 * Copies a `.env` file's settings into the environment. What is set there already wins, even if it
 * is empty. Only a named file has to exist.
 *
 * @example
 * ```ts
 * // env.ts, which the app imports first: imports run before the lines below them.
 * import { loadEnvFile } from "@opulent/framework";
 *
 * loadEnvFile();
 * ```
 */
export function loadEnvFile(path?: string): void {
  for (const [variable, value] of Object.entries(readSettings(path))) {
    // Whoever reads a variable that --allow-env leaves out is told to add it.
    if (Deno.permissions.querySync({ name: "env", variable }).state !== "granted") continue;
    if (!Deno.env.has(variable)) Deno.env.set(variable, value!);
  }
}

function readSettings(path?: string): Record<string, string | undefined> {
  const file = path ?? ".env";
  try {
    const text = new TextDecoder("utf-8", { fatal: true }).decode(Deno.readFileSync(file));
    if (text.includes("\0")) throw new TypeError("It has zero bytes");
    return parseEnv(text.replace(/\r\n?/g, "\n"));
  } catch (cause) {
    // A folder named .env is a Python environment.
    const absent = cause instanceof Deno.errors.NotFound ||
      cause instanceof Deno.errors.IsADirectory;
    if (absent && path === undefined) return {};
    const flag = cause instanceof Deno.errors.NotCapable ? ` (--allow-read=${file})` : "";
    const reason = cause instanceof TypeError ? "save it as UTF-8 text" : messageOf(cause) + flag;
    throw new FrameworkException(`Cannot read "${file}": ${reason}`, { cause });
  }
}
