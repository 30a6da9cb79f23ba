import { isDeepStrictEqual } from "node:util";
import { type BoundedCache, boundedCache } from "../../../internal/bounded_cache.ts";
import type { DriverOptions } from "../../driver.ts";
import { type Comparison, findComparisons } from "./comparisons.ts";
import { isTextType, JSON_TYPE, TRUSTED_FOR, UNTYPED, type Value } from "./values.ts";

/** Has the server prepare SQL without running it, and gives the type of each placeholder. */
export type Describe = (sql: string) => Promise<number[]>;

/** The types that a value must be fitted to. */
type Type = "text" | "number" | "bits" | "year" | "json";

/** What the server said about one statement. */
export interface Fit {
  /** The type that each placeholder meets, by its position. */
  readonly types: ReadonlyMap<number, Type>;
  /** The types of the columns in its first result. A change shows that a table was altered. */
  resultTypes?: number[];
  /** When the server last confirmed the types, by `performance.now()`. */
  askedAt?: number;
}

/** The fit of each statement that compares no value. */
export const NO_COMPARISONS: Fit = { types: new Map() };

/** Milliseconds between two questions. A count or a write shows nothing of an altered column. */
const ASK_EVERY = 1000;

const YEAR = 13;
const BIT = 16;
/** The integers, floats and decimals, as the protocol numbers them. */
const NUMBER_TYPES = [1, 2, 3, 4, 5, 8, 9, 246];
const MARIADB_TYPE = /^Illegal parameter data types (\w+)/;
const NUMERAL = /^\s*[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?\s*$/i;
const JSON_NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:e-?\d\d?)?$/;
/** JSON has text for its numbers, which are still to be ordered as numbers. */
const READS_JSON = /->|\bJSON_\w+\s*\(/i;
/** A lock that was not got, a cancel, or a time limit. The statement must not go on to run. */
const INTERRUPTED = [1205, 1213, 1317, 1969, 3024];

/**
 * Binds values as what they are compared with. MySQL compares text with a number as two numbers, so
 * 0 would match every token and "1st" the id 1, and it reads the bytes of a BIT as digits.
 */
export class ValueFitter {
  readonly #fits: BoundedCache<Fit>;

  /** A pool that keeps no statements keeps no types either. */
  constructor({ statementCacheSize }: DriverOptions) {
    this.#fits = boundedCache(statementCacheSize > 0 ? 1000 : 0);
  }

  /** Works in place. Gives the same object for as long as the same types are trusted. */
  async fit(sql: string, values: Value[], describe: Describe, askAgain = false): Promise<Fit> {
    if (values.length === 0) return NO_COMPARISONS;
    let fit = this.#fits.get(sql);
    // Before text is taken to match nothing, it must be certain that its column still has numbers.
    askAgain ||= !!fit?.types.entries().some(([at, it]) => it === "number" && isWord(values[at]));
    const now = performance.now();
    if (!fit || askAgain || now - fit.askedAt! > ASK_EVERY) {
      const found = await findTypes(sql, describe);
      if (!fit || !isDeepStrictEqual(fit.types, found.types)) {
        // Other statements may use the column that was altered.
        if (fit) this.clear();
        this.#fits.set(sql, fit = found, { ttl: TRUSTED_FOR });
      }
      fit.askedAt = now;
    }
    for (const [at, type] of fit.types) values[at] = fitted(values[at], type);
    return fit;
  }

  /** Forgets what the server said, after a statement that may have changed it. */
  clear(): void {
    this.#fits.clear();
  }
}

function isWord(value: Value): boolean {
  return typeof value === "string" && !NUMERAL.test(value);
}

function fitted(value: Value, type: Type): Value {
  // As on SQLite, a word equals no number, and is greater than all.
  if (type === "number") return isWord(value) ? Number.MAX_VALUE : value;
  // The text "0" would mean 2000.
  if (type === "year") return value === "0" ? 0n : value;
  // A JSON number is read as its digits, which would only equal a JSON string.
  if (type === "json") {
    if (typeof value !== "string" || !JSON_NUMBER.test(value)) return value;
    return /^-?\d+$/.test(value) ? BigInt(value) : Number(value);
  }
  if (value instanceof Uint8Array) {
    return type === "bits" && value.length <= 8 ? BigInt(`0x0${value.toHex()}`) : value;
  }
  if (type === "bits" || value === null || typeof value === "string") return value;
  // MySQL writes 1e21 without the plus.
  return String(value).replace("+", "");
}

async function findTypes(sql: string, describe: Describe): Promise<Fit> {
  const types = new Map<number, Type>();
  const comparisons = findComparisons(sql).filter(({ kind, start, end }) =>
    kind !== "order" || !READS_JSON.test(sql.slice(start, end))
  );
  if (comparisons.length === 0) return NO_COMPARISONS;

  const ids = await describe(sql).catch((error): number[] => (refusalOf(error), []));
  ids.forEach((id, at) => id === BIT && types.set(at, "bits"));
  const probed = new Map<string, Type | undefined>();
  for (const comparison of comparisons) {
    const { position, scope, start, end, kind } = comparison;
    const id = ids[position] ?? UNTYPED;
    let type: Type | undefined = isTextType(id) ? "text" : undefined;
    if (NUMBER_TYPES.includes(id)) type = "number";
    if (id === YEAR) type = "year";
    if (id === JSON_TYPE && !READS_JSON.test(sql.slice(start, end))) type = "json";
    if (id === UNTYPED) {
      // One answer serves for all the paths into a JSON column.
      const operand = `${scope} ${sql.slice(start, end).replace(/'[^']*'/g, "''")}`;
      if (!probed.has(operand)) probed.set(operand, await probeType(sql, comparison, describe));
      type = probed.get(operand);
    }
    const isResult = type === "number" && kind === "function";
    if (type && !isResult && types.get(position) !== "text") types.set(position, type);
  }
  return { types };
}

/** MariaDB types no placeholder, but names an operand's type as it refuses to compare it with a row. */
async function probeType(
  sql: string,
  { start, end }: Comparison,
  describe: Describe,
): Promise<Type | undefined> {
  const probe = `${sql.slice(0, start)}(${sql.slice(start, end)} = (0, 0))${sql.slice(end)}`;
  const name = MARIADB_TYPE.exec(await describe(probe).then(() => "", refusalOf))?.[1] ?? "";
  if (/^(?:(?:tiny|small|medium|big)?int|boolean|decimal|double|float)$/.test(name)) {
    return "number";
  }
  if (name === "bit") return "bits";
  if (name === "year") return "year";
  return /^(?:date|time)/.test(name) ? undefined : "text";
}

/** The message of a refusal to prepare. A fault in the statement itself is reported as it runs. */
function refusalOf(error: Error & { errno?: number }): string {
  const { errno = 0 } = error;
  if (errno <= 0 || INTERRUPTED.includes(errno)) throw error;
  return error.message;
}
