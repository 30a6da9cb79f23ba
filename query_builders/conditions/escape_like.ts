import { cannotUse } from "../fragments/arguments.ts";

/**
 * Makes text match only itself in a `like()` pattern.
 *
 * @example
 * ```ts
 * import { ConditionFactory, escapeLike } from "@opulent/framework/query_builders";
 *
 * new ConditionFactory().like("title", `%${escapeLike("100%")}%`);
 * ```
 */
export function escapeLike(text: string): string {
  if (typeof text !== "string") throw cannotUse(text, "text to search for", "pass a string");
  return text.replace(/[\\%_]/g, "\\$&");
}
