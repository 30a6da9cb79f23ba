import { InvalidCriteriaException, quoted } from "../../invalid_criteria_exception.ts";
import type { RangeOptions } from "../types/reading.ts";

const DEFAULT_PAGE_SIZE = 20;

/** The limit and the offset that options ask for, if they ask for any. */
export function rangeOf(options: RangeOptions): [limit: number, offset: number] | undefined {
  const { page, pageSize, limit, offset } = options;
  const isByPosition = limit !== undefined || offset !== undefined;
  if (page === undefined && pageSize === undefined) {
    // SQLite and MySQL have no OFFSET without a LIMIT.
    if (!isByPosition) return undefined;
    return [whole("limit", limit ?? Number.MAX_SAFE_INTEGER, 0), whole("offset", offset ?? 0, 0)];
  }
  if (isByPosition) {
    throw new InvalidCriteriaException("Cannot use page or pageSize together with limit or offset");
  }
  const size = pageSizeOf(options);
  return [size, Math.min((whole("page", page ?? 1, 1) - 1) * size, Number.MAX_SAFE_INTEGER)];
}

export function pageSizeOf({ pageSize = DEFAULT_PAGE_SIZE }: RangeOptions): number {
  return whole("pageSize", pageSize, 1);
}

function whole(name: string, value: number, least: number): number {
  if (Number.isSafeInteger(value) && value >= least) return value;
  throw new InvalidCriteriaException(
    `Cannot use ${quoted(value)} as ${name}: it must be a whole number from ${least}`,
  );
}
