import { type BoundedCache, boundedCache } from "../../../internal/bounded_cache.ts";
import type { Parameter } from "./values.ts";

/** A statement that the server keeps. The rest is known after its first run. */
export interface Prepared {
  readonly text: string;
  /** When it was prepared, by `performance.now()`. */
  readonly since: number;
  name?: string;
  /** The OIDs that the server chose for its parameters. */
  types?: readonly number[];
}

const INTEGER = /^(?:0|-?[1-9]\d*)$/;

const INTEGERS = /^\{[-\d,NUL]*\}$/;

/** The types that round or trim some values, by OID, each with the values that it keeps whole. */
const KEPT_WHOLE = new Map([
  [16, /^(?:true|false)$/], // boolean
  [20, INTEGER], // bigint
  [21, INTEGER], // smallint
  [23, INTEGER], // integer
  [700, /^-?\d{1,6}$/], // real
  [701, /^-?[\d.]{1,15}$/], // double precision
  [1082, /^\d{4}-\d\d-\d\d$/], // date
  [1083, /^[\d:.]+$/], // time
  [1114, /^[\d-]+(?:[T ][\d:.]+Z?)?$/], // timestamp
  [1700, /^-?(?:0|[1-9]\d*)(?:\.\d+)?$/], // numeric
  [2950, /^[\da-f-]{36}$/], // uuid
  [1005, INTEGERS], // smallint[]
  [1007, INTEGERS], // integer[]
  [1016, INTEGERS], // bigint[]
  [2951, /^\{[\da-f",-]*\}$/], // uuid[]
]);

/** Arrays of the other types above. A statement that is given one is parsed afresh. */
const NEVER_KEPT = [1000, 1021, 1022, 1115, 1182, 1183, 1231];

/** The server reads such a literal once, by the clock and time zone at which it is prepared. */
const TIME_LITERAL = /'\s*(?:(?:now|today|tomorrow|yesterday)\b|\d+[-/]\d+[-/]\d)/i;

/**
 * Milliseconds for which a parameter of any other type keeps it. The server reports nothing when a
 * `text` parameter meets a column that has become `citext`, and compares as it did before.
 */
const TRUSTED_FOR = 1000;

/** Decides which statements one session keeps prepared, so that none gives a stale answer. */
export class PreparedStatements {
  readonly #kept: BoundedCache<Prepared>;
  #dropped = 0;

  /** `deallocate` is called with each statement that is dropped. */
  constructor(size: number, deallocate: (prepared: Prepared) => void) {
    this.#kept = boundedCache(size, {
      onEvict: (prepared) => {
        this.#dropped++;
        deallocate(prepared);
      },
    });
  }

  /** The statement to run for this SQL and these values, unless it is to be parsed afresh. */
  get(sql: string, values: Parameter[]): Prepared | undefined {
    const known = this.#kept.get(sql);
    if (known && !isOutdated(known)) return keepsValues(known, values) ? known : undefined;
    if (known) this.#kept.delete(sql);
    if (TIME_LITERAL.test(sql)) return;
    // The library knows a statement by its text, and would take a dropped one as still prepared.
    const text = this.#dropped > 0 ? `${sql}\n-- ${this.#dropped}` : sql;
    return this.#kept.set(sql, { text, since: performance.now() }).get(sql);
  }

  delete(sql: string): void {
    this.#kept.delete(sql);
  }

  clear(): void {
    this.#kept.clear();
  }
}

function isOutdated({ types = [], since }: Prepared): boolean {
  return !types.every((type) => KEPT_WHOLE.has(type)) && performance.now() - since > TRUSTED_FOR;
}

/**
 * Whether no value loses anything to its parameter's type. A prepared statement keeps those types
 * when a column is widened, so a `date` parameter would go on dropping the time without an error.
 */
function keepsValues({ types = [] }: Prepared, values: Parameter[]): boolean {
  return types.every((type, at) =>
    values[at] === null ||
    (KEPT_WHOLE.get(type)?.test(values[at] as string) ?? !NEVER_KEPT.includes(type))
  );
}
