const categories = new Map<string, Map<string, unknown>>();

/**
 * Settings by category and name, for bootstrappers to read. There is one set for the process.
 * `Application.start` fills it from the config's `paths` and `settings`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { Config } from "@opulent/framework";
 *
 * Config.set("mail", "sender", "blog@example.com");
 * assert.equal(Config.get("mail", "sender"), "blog@example.com");
 * assert.equal(Config.get("mail", "retries", 3), 3);
 * ```
 */
export class Config {
  private constructor() {}

  /** A setting, or `null` if it is not set. The type argument is not checked. */
  static get<T = unknown>(category: string, name: string): T | null;
  /** A setting, or the fallback if it is not set. */
  static get<T>(category: string, name: string, fallback: T): T;
  static get(category: string, name: string, fallback: unknown = null): unknown {
    return Config.has(category, name) ? categories.get(category)!.get(name) : fallback;
  }

  /** Whether a setting has a value other than `undefined`. */
  static has(category: string, name: string): boolean {
    return categories.get(category)?.get(name) !== undefined;
  }

  /** Sets one setting. */
  static set(category: string, name: string, value: unknown): void {
    categories.getOrInsertComputed(category, () => new Map()).set(name, value);
  }
}
