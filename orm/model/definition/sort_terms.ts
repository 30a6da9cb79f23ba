import { quoted } from "../../invalid_criteria_exception.ts";
import type { Fields, SortTerm } from "./mapping.ts";
import type { Refuse } from "./properties.ts";

/** Checks an `orderBy`, and ends it with the key so that no two rows are equal. */
export function sortTerms(mapping: Fields, orderBy: unknown = {}, refuse: Refuse): SortTerm[] {
  if (typeof orderBy !== "object" || orderBy === null || Array.isArray(orderBy)) {
    throw refuse(`${quoted(orderBy)}: give an object such as { name: "asc" }`);
  }
  const terms = Object.entries(orderBy).map(([property, direction]): SortTerm => {
    const field = mapping.fieldNamed(property);
    if (!field) throw refuse(`${quoted(property)}: there is no such property`);
    if (field.description.type === "json") throw refuse(`${quoted(property)}: JSON has no order`);
    if (typeof direction !== "string" || !/^(asc|desc)$/i.test(direction)) {
      throw refuse(`${quoted(property)}: ${quoted(direction)} is neither "asc" nor "desc"`);
    }
    return { field, descending: direction.toLowerCase() === "desc" };
  });
  // One direction throughout lets an index serve the order, and puts the later of equal times first.
  const descending = terms.at(-1)?.descending ?? false;
  for (const field of mapping.key) {
    if (!terms.some((term) => term.field === field)) terms.push({ field, descending });
  }
  return terms;
}
