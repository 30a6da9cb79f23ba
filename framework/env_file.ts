import { decodeText } from "../internal/decode_text.ts";
import { FrameworkException } from "./framework_exception.ts";

/** The settings from `.env` files that the process may not put into its environment. */
export const fileSettings: Map<string, string> = new Map();

/**
 * Copies a `.env` file's settings into the environment. What is set there already wins. A setting
 * that `--allow-env` does not cover is kept for `Environment` alone. Only a named file has to exist.
 *
 * @example
 * ```ts
 * import { loadEnvFile, openDatabase } from "@opulent/framework";
 *
 * loadEnvFile();
 * await using db = await openDatabase({ connection: "sqlite::memory:" });
 * ```
 */
export function loadEnvFile(path?: string): void {
  const file = path ?? ".env";
  let settings: Map<string, string>;
  try {
    settings = parse(decode(Deno.readFileSync(file)));
  } catch (cause) {
    // A folder named .env is a Python environment.
    const absent = cause instanceof Deno.errors.NotFound ||
      cause instanceof Deno.errors.IsADirectory;
    if (absent && path === undefined) return;
    const flag = cause instanceof Deno.errors.NotCapable ? ` (--allow-read=${file})` : "";
    throw new FrameworkException(`Cannot read "${file}": ${(cause as Error).message}${flag}`, {
      cause,
    });
  }
  for (const [variable, value] of settings) {
    const allowed = Deno.permissions.querySync({ name: "env", variable }).state === "granted";
    if (!allowed) fileSettings.getOrInsert(variable, value);
    else if (!Deno.env.has(variable)) Deno.env.set(variable, value);
  }
}

function decode(bytes: Uint8Array): string {
  return decodeText(
    bytes,
    (encoding, _, cause) => new Error(`it is not ${encoding} text. Save it as UTF-8`, { cause }),
  );
}

const BLANK = /\s+|#.*/y;
const NAME = /(?:export[ \t]+)?([A-Za-z_][\w.-]*)[^\S\n]*=/y;
const QUOTED = /[^\S\n]*(?:"((?:[^"\\]|\\[^])*)"|'([^']*)')[^\S\n]*(?:#.*)?$/my;
const BARE = /(?![^\S\n]*["']).*/y;
const ESCAPED: Record<string, string> = { n: "\n", r: "\r", t: "\t", '"': '"', "\\": "\\", $: "$" };

// Not node:util's parseEnv, which drops a malformed line unannounced and cuts a password at its "#".
function parse(text: string): Map<string, string> {
  const settings = new Map<string, string>();
  let position = 0;
  const take = (pattern: RegExp) => {
    pattern.lastIndex = position;
    const match = pattern.exec(text);
    if (match) position = pattern.lastIndex;
    return match;
  };
  // The line is never quoted, since it may hold a secret.
  const fail = (fault: string): never => {
    throw new SyntaxError(`line ${text.slice(0, position).split("\n").length} ${fault}`);
  };
  while (position < text.length) {
    if (take(BLANK)) continue;
    const [, name] = take(NAME) ?? fail("is not NAME=value");
    const [bare, double, single] = take(QUOTED) ?? take(BARE) ??
      fail(`(${name}) has a quote that is not closed, or text after it`);
    const unescaped = double?.replace(/\\([^])/g, (escape, letter) => ESCAPED[letter] ?? escape);
    settings.set(name, unescaped ?? single ?? bare.replace(/\s#.*/, "").trim());
  }
  return settings;
}
