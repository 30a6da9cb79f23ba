/** A query cannot be built or compiled as asked. */
export class InvalidQueryException extends Error {
  /** The name of the error class. */
  override name = "InvalidQueryException";
}

/** A wrong argument, for a message. Objects are named by kind, since they may hold secrets. */
export function describe(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(shorten(value));
  if (typeof value === "function") return "a function";
  if (typeof value !== "object" || value === null) return String(value);
  return Array.isArray(value) ? "an array" : "an object";
}

/** The start of a text, since generated SQL can run to megabytes. */
export function shorten(text: string): string {
  return text.length > 200 ? `${text.slice(0, 200)}...` : text;
}
