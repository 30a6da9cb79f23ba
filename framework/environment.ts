import { FrameworkException } from "./framework_exception.ts";

const madeUpSecrets = new Map<string, string>();

/**
 * Typed environment variables. An empty variable counts as unset. Without a fallback, an unset one
 * is an error; a malformed one always is. Errors name the variable and never show its value.
 *
 * @example
 * ```ts
 * import { Environment } from "@opulent/framework";
 *
 * function readSettings() {
 *   return {
 *     port: Environment.getInteger("PORT", 8000, { min: 0, max: 65535 }),
 *     apiKey: Environment.getString("API_KEY"),
 *   };
 * }
 * ```
 */
export class Environment {
  private constructor() {}

  /** `ENV_NAME` in lower case, or `""`. To allow something, ask one of the three methods below. */
  static getName(): string {
    return Environment.getString("ENV_NAME", "").trim().toLowerCase();
  }

  /** Whether `ENV_NAME` is `development`. */
  static isDevelopment(): boolean {
    return Environment.getName() === "development";
  }

  /** Whether `ENV_NAME` is `test` or `testing`. */
  static isTesting(): boolean {
    return ["test", "testing"].includes(Environment.getName());
  }

  /** Whether data may be destroyed or revealed. Any other name, or none, may be a live server. */
  static isDevelopmentOrTesting(): boolean {
    return Environment.isDevelopment() || Environment.isTesting();
  }

  /** Whether the variable is set. */
  static has(name: string): boolean {
    return read(name) !== undefined;
  }

  /** Sets a variable for this process, unless it is set already: the real environment wins. */
  static setVar(name: string, value: string | number | boolean): void {
    if (!["string", "number", "boolean"].includes(typeof value)) {
      throw new FrameworkException(
        `Cannot set the environment variable ${name}: give a string, a number or a boolean`,
      );
    }
    if (!Environment.has(name)) Deno.env.set(name, String(value));
  }

  /** A variable's text, or the fallback if it is unset. */
  static getVar<Fallback = null>(name: string, fallback?: Fallback): string | Fallback {
    return read(name) ?? fallback ?? null as Fallback;
  }

  /** The text as it is. */
  static getString(name: string, fallback?: string): string {
    return parse(name, fallback, "text", (text) => text);
  }

  /** A secret, which must be set. Only in development and testing does the process make one up. */
  static getSecret(name: string): string {
    if (Environment.has(name)) return Environment.getString(name);
    if (Environment.isDevelopmentOrTesting()) {
      return madeUpSecrets.getOrInsertComputed(name, () => crypto.randomUUID());
    }
    throw new FrameworkException(
      `The environment variable ${name} is not set. Set ${name} to a long random text that all ` +
        "the app's processes share or, on your own machine, set ENV_NAME=development",
    );
  }

  /** A whole number in decimal digits, within the limits if any are given. */
  static getInteger(
    name: string,
    fallback?: number,
    { min, max }: { min?: number; max?: number } = {},
  ): number {
    const limits = (min === undefined ? "" : ` from ${min}`) +
      (max === undefined ? "" : ` up to ${max}`);
    return parse(name, fallback, `a whole number${limits}`, (text) => {
      const value = /^\s*[+-]?\d+\s*$/.test(text) ? Number(text) : NaN;
      const fits = value >= (min ?? -Infinity) && value <= (max ?? Infinity);
      return Number.isSafeInteger(value) && fits ? value : undefined;
    });
  }

  /** A finite decimal number. */
  static getNumber(name: string, fallback?: number): number {
    return parse(name, fallback, "a number", (text) => {
      const value = /^\s*[+-]?[\d.]+(e[+-]?\d+)?\s*$/i.test(text) ? Number(text) : NaN;
      return Number.isFinite(value) ? value : undefined;
    });
  }

  /** `true`, `1`, `yes` or `on`, or else `false`, `0`, `no` or `off`, in any case. */
  static getBoolean(name: string, fallback?: boolean): boolean {
    return parse(name, fallback, "true, false, 1, 0, yes, no, on or off", (text) => {
      if (/^(true|1|yes|on)$/i.test(text.trim())) return true;
      return /^(false|0|no|off)$/i.test(text.trim()) ? false : undefined;
    });
  }

  /** An absolute URL. */
  static getUrl(name: string, fallback?: URL): URL {
    return parse(name, fallback, "an absolute URL", (text) => URL.parse(text) ?? undefined);
  }

  /** One of the choices, spelled exactly. */
  static getOneOf<const Choice extends string>(
    name: string,
    choices: readonly Choice[],
    fallback?: NoInfer<Choice>,
  ): Choice {
    const expected = `one of ${choices.map((choice) => `"${choice}"`).join(", ")}`;
    return parse(name, fallback, expected, (text) => choices.find((choice) => choice === text));
  }
}

function parse<T>(
  name: string,
  fallback: T | undefined,
  expected: string,
  convert: (text: string) => T | undefined,
): T {
  const text = read(name);
  const value = text === undefined ? fallback : convert(text);
  if (value !== undefined) return value;
  const problem = text === undefined ? "is not set" : `must be ${expected}`;
  throw new FrameworkException(`The environment variable ${name} ${problem}`);
}

function read(name: string): string | undefined {
  try {
    return Deno.env.get(name) || undefined;
  } catch (cause) {
    if (!(cause instanceof Deno.errors.NotCapable)) throw cause;
    const message = `Cannot read the environment variable ${name}: run with --allow-env=${name}`;
    throw new FrameworkException(message, { cause });
  }
}
