import type { EntityId } from "../entity.ts";

const INTEGER = /^\s*[-+]?\d+\s*$/;
export const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** An id as an integer or a UUID column would give it back: `"007"` as `"7"`. */
export function canonical(id: EntityId): string {
  const text = String(id);
  if (INTEGER.test(text)) return String(BigInt(text));
  return UUID.test(text) ? text.toLowerCase() : text;
}

/**
 * One text for all the spellings that some column takes for the same id: by case, accents, padding,
 * the form of a number or the hyphens of a UUID. Different ids may share it.
 */
export function folded(id: EntityId): string {
  const text = canonical(id).normalize("NFKD").replace(/\p{M}/gu, "").trim()
    .toUpperCase().toLowerCase();
  const digits = text.replace(/[{}-]/g, "");
  if (/^[\da-f]{32}$/.test(digits)) return digits.replace(/^0+/, "");
  return text !== "" && Math.abs(Number(text)) < 2 ** 53 ? String(Number(text)) : text;
}
