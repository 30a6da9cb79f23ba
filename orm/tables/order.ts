/** The order of a result, and the part of it to give. */
import { InvalidCriteriaException, quoted } from "../invalid_criteria_exception.ts";
import type { Column, TableLayout } from "./layout.ts";

const DEFAULT_PAGE_SIZE = 20;
const MAX_PAGE_SIZE = 100_000;

/** The order of a result. */
export interface OrderOptions<Fields> {
  /** What to sort by. The key breaks ties, so that pages never overlap. */
  readonly orderBy?: { readonly [Name in keyof Fields]?: "asc" | "desc" };
}

/** A numbered page. */
export interface PageOptions {
  /** The page, counted from 1. */
  readonly page?: number;
  /** The most entities on a page: 20 by default, and at most 100,000. */
  readonly pageSize?: number;
}

/** A part of a result, by page or by position. */
export interface RangeOptions extends PageOptions {
  /** The most entities to give. */
  readonly limit?: number;
  /** The entities to skip. */
  readonly offset?: number;
}

export type Range = readonly [limit: number, offset: number];

export interface SortTerm {
  readonly field: Column;
  readonly descending: boolean;
}

const cannotSort = (reason: string) => new InvalidCriteriaException(`Cannot sort by ${reason}`);

/** Checks an `orderBy`, and ends it with the key so that no two rows are equal. */
export function sortTerms(
  layout: TableLayout,
  orderBy: unknown = {},
  refuse: (reason: string) => Error = cannotSort,
): SortTerm[] {
  if (typeof orderBy !== "object" || orderBy === null || Array.isArray(orderBy)) {
    throw refuse(`${quoted(orderBy)}: give an object such as { name: "asc" }`);
  }
  const seen = new Set<string>();
  const terms = Object.entries(orderBy).map(([property, direction]): SortTerm => {
    const field = layout.fieldNamed(property);
    if (!field) throw refuse(`${quoted(property)}: there is no such property`);
    if (seen.has(field.column)) throw refuse(`${quoted(property)}: it is named twice`);
    seen.add(field.column);
    if (field.description.type === "json") throw refuse(`${quoted(property)}: JSON has no order`);
    if (typeof direction !== "string" || !/^(asc|desc)$/i.test(direction)) {
      throw refuse(`${quoted(property)}: ${quoted(direction)} is neither "asc" nor "desc"`);
    }
    return { field, descending: direction.toLowerCase() === "desc" };
  });
  // One direction throughout lets an index serve the order, and puts the later of equal times first.
  const descending = terms.at(-1)?.descending ?? false;
  for (const field of layout.key) {
    if (!seen.has(field.column)) terms.push({ field, descending });
  }
  return terms;
}

/** The limit and the offset that options ask for, if they ask for any. */
export function rangeOf(options: RangeOptions): Range | undefined {
  const { page, pageSize, limit, offset } = options;
  const isByPosition = limit !== undefined || offset !== undefined;
  if (page === undefined && pageSize === undefined) {
    if (!isByPosition) return undefined;
    // SQLite and MySQL have no OFFSET without a LIMIT.
    return [whole("limit", limit ?? Number.MAX_SAFE_INTEGER, 0), whole("offset", offset ?? 0, 0)];
  }
  if (isByPosition) {
    throw new InvalidCriteriaException("Cannot use page or pageSize together with limit or offset");
  }
  const size = pageSizeOf(options);
  return [size, Math.min((whole("page", page ?? 1, 1) - 1) * size, Number.MAX_SAFE_INTEGER)];
}

export function pageSizeOf({ pageSize = DEFAULT_PAGE_SIZE }: PageOptions): number {
  if (whole("pageSize", pageSize, 1) <= MAX_PAGE_SIZE) return pageSize;
  throw new InvalidCriteriaException(
    `Cannot use ${pageSize} as pageSize: it must be at most ${MAX_PAGE_SIZE}`,
  );
}

function whole(name: string, value: number, least: number): number {
  if (Number.isSafeInteger(value) && value >= least) return value;
  throw new InvalidCriteriaException(
    `Cannot use ${quoted(value)} as ${name}: it must be a whole number from ${least}`,
  );
}
