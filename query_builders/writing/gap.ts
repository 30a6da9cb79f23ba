/**
 * A value from `addUnnamedPlaceholderValue`.
 *
 * @internal
 */
export interface GivenValue {
  readonly value: unknown;
  /** How many such values the query had been given before it. */
  readonly time: number;
}

/** A placeholder that was written by hand, whose value comes from a separate call. */
export class Gap {
  /** The value of an unnamed gap, once it has one. */
  given: GivenValue | undefined = undefined;
  /** Whether it stands in LIMIT or OFFSET. */
  countsRows = false;

  /** Takes its name, if any, and how many values its query had been given when it was added. */
  constructor(readonly name: string | undefined, public time: number) {}
}

/**
 * Gives each value to the first free gap, in SQL order, that existed when the value was added. So a
 * value stays with its clause even if an earlier clause is added later. Returns the unused values.
 */
export function fillGaps(gaps: readonly Gap[], values: readonly GivenValue[]): GivenValue[] {
  let placed = 0;
  // This search is quadratic, so it is skipped in the usual case.
  if (!wereAddedInOrder(gaps)) {
    values.forEach(({ time }, newest) => {
      for (const gap of gaps) {
        if (placed > newest) break;
        if (!gap.given && gap.time <= time) gap.given = values[placed++];
      }
    });
  }
  for (const gap of gaps) gap.given ??= values[placed++];
  return values.slice(placed);
}

function wereAddedInOrder(gaps: readonly Gap[]): boolean {
  for (let index = 1; index < gaps.length; index++) {
    if (gaps[index].time < gaps[index - 1].time) return false;
  }
  return true;
}
