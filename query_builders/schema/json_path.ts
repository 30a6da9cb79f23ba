import type { Dialect } from "../dialect.ts";
import { Codec, type LikeOptions } from "./codec.ts";
import { anyOf, type Condition, NO_ROW, type Operator } from "./condition.ts";
import { InvalidValueException } from "./invalid_value_exception.ts";

/** The steps into a JSON document: a string is an object's key, and a number is a list's index. */
export type JsonPath = readonly (string | number)[];

const LONGEST_PATH = 32;
const DIGITS = [..."-0123456789"].map((character) => `'${character}'`).join(",");

/**
 * Tests the value at a path inside a JSON column, with the methods of {@linkcode Codec}. A value
 * matches only one of its own type, and text is compared by code points. A test is never NULL.
 */
export class JsonPathCodec {
  readonly #dialect: Dialect;
  readonly #name: string;
  readonly #path: JsonPath;

  constructor({ dialect, column, name }: Codec, path: JsonPath) {
    if (column.type !== "json" || column.array) {
      throw new InvalidValueException(path, name, "only a JSON column has paths");
    }
    const isStep = (step: string | number) =>
      typeof step === "string"
        ? step.isWellFormed() && !step.includes("\0")
        : Number.isInteger(step) && step >= 0 && step < 2 ** 31;
    if (!Array.isArray(path) || path.length > LONGEST_PATH || !Array.from(path).every(isStep)) {
      const reason = `a path is a list of up to ${LONGEST_PATH} keys, and indexes from 0`;
      throw new InvalidValueException(path, name, reason);
    }
    this.#dialect = dialect;
    this.#name = [name, ...path].join(".");
    this.#path = path;
  }

  /** The test that the value is one of some strings, numbers or booleans. */
  equals(sql: string, values: readonly unknown[]): Condition {
    return anyOf([...Map.groupBy(values, (value) => typeof value).values()].map((alike) => {
      const [codec, scalar] = this.#scalar(sql, alike[0]);
      const operands = typeof alike[0] === "boolean" ? alike.map(String) : alike;
      return isTrue(codec.equals(scalar, operands));
    }));
  }

  /** The test that the value comes before or after a string or a number. */
  compare(sql: string, operator: Exclude<Operator, "=">, value: unknown): Condition {
    const [codec, scalar] = this.#scalar(sql, value);
    return isTrue(codec.compare(scalar, operator, typeof value === "boolean" ? `${value}` : value));
  }

  /** The test that the value is a string that matches a pattern. */
  like(sql: string, pattern: string, options?: LikeOptions): Condition {
    const [codec, scalar] = this.#scalar(sql, pattern);
    return isTrue(codec.like(scalar, pattern, options));
  }

  /** The test that the value is `null`, or is not there. */
  isNull(sql: string): Condition {
    const { json } = this.#dialect.values.jsonAt(sql, this.#path);
    return { sql: `(${this.#followsPath(sql, `${json} <> 'null'`)}) IS NOT TRUE`, values: [] };
  }

  /** SQL that gives the value if it has the type of `sample`, and the codec for that type. */
  #scalar(sql: string, sample: unknown): [Codec, string] {
    const dialect = this.#dialect;
    const { json, text, decimal } = dialect.values.jsonAt(sql, this.#path);
    const as = (
      type: "text" | "float" | "decimal",
      starts: string,
      value: string,
    ): [Codec, string] => [
      new Codec(dialect, { type }, this.#name),
      `CASE WHEN ${this.#followsPath(sql, startsWith(json, starts))} THEN ${value} END`,
    ];
    if (typeof sample === "string") return as("text", `'"'`, text);
    if (typeof sample === "boolean") return as("text", "'t','f'", json);
    if (typeof sample === "bigint") return as("decimal", DIGITS, decimal);
    if (typeof sample === "number") {
      return as("float", DIGITS, `CAST(${json} AS ${dialect.floatType})`);
    }
    throw new InvalidValueException(sample, this.#name, "it takes a string, a number or a boolean");
  }

  /** Adds to a test that each index is into a list. The servers take any value for its own item 0. */
  #followsPath(sql: string, test: string): string {
    const lists = this.#path.flatMap((step, at) =>
      step === 0
        ? startsWith(this.#dialect.values.jsonAt(sql, this.#path.slice(0, at)).json, "'['")
        : []
    );
    return [...lists, test].join(" AND ");
  }
}

/** The first character of a value's JSON tells its type. */
function startsWith(json: string, characters: string): string {
  return `substr(${json}, 1, 1) IN (${characters})`;
}

function isTrue(test: Condition): Condition {
  return test === NO_ROW ? test : { sql: `(${test.sql}) IS TRUE`, values: test.values };
}
