import type { Row } from "../../databases/driver.ts";
import { boundedCache } from "../../internal/bounded_cache.ts";
import { generate } from "../generate.ts";
import { deepCopy } from "./deep_copy.ts";
import { matchesCopy } from "./matches_copy.ts";

/** A Date in a row, at a third of the size and of the cost to make. */
class Time {
  constructor(readonly milliseconds: number) {}
}

export function copyCell(value: unknown): unknown {
  if (typeof value !== "object") return value;
  return value instanceof Date ? new Time(value.getTime()) : deepCopy(value);
}

function restoreCell(copy: unknown): unknown {
  return copy instanceof Time ? new Date(copy.milliseconds) : copy;
}

export function cellMatches(copy: unknown, value: unknown): boolean {
  if (!(copy instanceof Time)) return matchesCopy(copy, value);
  return value instanceof Date && Object.is(copy.milliseconds, value.getTime());
}

/** The columns in which a row differs from a deep copy of an earlier one. */
export function changedColumns(before: Row, row: Row): string[] {
  const shape = RowShape.of(row);
  const changed = shape.changes(before, row);
  if (shape.fits(before)) return changed;
  return changed.concat(Object.keys(before).filter((column) => !(column in row)));
}

/**
 * Makes the function that converts each cell of a row. Each use needs its own `helper` name, or V8
 * optimises the generated functions as one. It uses a constructor in place of an object literal:
 * see "Keeping a request cheap" in docs/architecture.md.
 */
function mapping(
  columns: readonly string[],
  helper: string,
  convert: (cell: unknown) => unknown,
): (row: Row) => Row {
  const steps = columns.map((column) => JSON.stringify(column))
    .map((name) => `this[${name}] = ${helper}(row[${name}]);`);
  const Mapped = !columns.includes("__proto__") &&
    generate<new (row: Row) => Row>(`function (row) { ${steps.join(" ")} }`, { [helper]: convert });
  if (!Mapped) {
    return (row) => Object.fromEntries(columns.map((column) => [column, convert(row[column])]));
  }
  Mapped.prototype = Object.prototype;
  return (row) => new Mapped(row);
}

/** Copies and compares the rows that have one list of columns. */
export class RowShape {
  static readonly #known = boundedCache<RowShape>(500);
  static #latest: RowShape | undefined;
  readonly copy: (row: Row) => Row;
  /** A copy with its dates made real again. */
  readonly restore: (copy: Row) => Row;
  readonly matches: (copy: Row, row: Row) => boolean;
  readonly changes: (copy: Row, row: Row) => string[];

  private constructor(readonly columns: readonly string[]) {
    const names = columns.map((column) => JSON.stringify(column));
    this.copy = mapping(columns, "copy", copyCell);
    this.restore = mapping(columns, "restore", restoreCell);

    const tests = names.map((name) =>
      `(copy[${name}] === row[${name}] || cellMatches(copy[${name}], row[${name}]))`
    );
    const notes = tests.map((test, index) => `if (!${test}) changed.push(${names[index]});`);
    this.matches = generate(`(copy, row) => ${tests.join(" && ") || true}`, { cellMatches }) ??
      ((copy, row) => columns.every((column) => cellMatches(copy[column], row[column])));
    this.changes = generate(
      `(copy, row) => { const changed = []; ${notes.join(" ")} return changed; }`,
      { cellMatches },
    ) ?? ((copy, row) => columns.filter((column) => !cellMatches(copy[column], row[column])));
  }

  /** Rows come in runs of one shape, so the last one is tried first. */
  static of(row: Row): RowShape {
    if (RowShape.#latest?.fits(row)) return RowShape.#latest;
    const columns: string[] = [];
    for (const column in row) columns.push(column);
    const key = JSON.stringify(columns);
    let shape = RowShape.#known.get(key);
    if (!shape) RowShape.#known.set(key, shape = new RowShape(columns));
    return RowShape.#latest = shape;
  }

  /** Whether a row has these columns, in this order. `for...in` needs no list of its keys. */
  fits(row: Row): boolean {
    const { columns } = this;
    let index = 0;
    for (const column in row) if (column !== columns[index++]) return false;
    return index === columns.length;
  }
}
