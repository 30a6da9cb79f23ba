import { OrmException } from "./orm_exception.ts";

/**
 * A criterion, an order, a page or a cursor cannot be used. The message holds no SQL and no stored
 * data, so it can be shown to whoever sent the request.
 */
export class InvalidCriteriaException extends OrmException {
  /** The name of the error class. */
  override name = "InvalidCriteriaException";
}

/** A short quotation of what a caller gave, for a message. */
export function quoted(given: unknown): string {
  if (typeof given === "object" && given !== null) {
    return Array.isArray(given) ? "a list" : given instanceof Date ? "this date" : "an object";
  }
  if (typeof given !== "string") return typeof given === "function" ? "a function" : String(given);
  return JSON.stringify(given.length > 60 ? `${given.slice(0, 60)}…` : given);
}
