import type { EntityId } from "../../entity.ts";

const INTEGER = /^\s*[-+]?\d+\s*$/;
export const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** An id as an integer or a UUID column would give it back: `"007"` as `"7"`. */
export function canonical(id: EntityId): string {
  const text = String(id);
  if (INTEGER.test(text)) return String(BigInt(text));
  return UUID.test(text) ? text.toLowerCase() : text;
}
