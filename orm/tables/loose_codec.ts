/** The codecs of a mapper's columns, whose types in the database are not known. */
import { flatten } from "../../databases/engines/values.ts";
import { copyDate, storedTextOf } from "../../internal/instants.ts";
import { parseJson } from "../../internal/json.ts";
import type { Dialect } from "../../query_builders/dialect.ts";
import { toDriverValue, whyUnbindable } from "../../query_builders/param_type.ts";
import { Codec } from "../../query_builders/schema/codec.ts";
import { anyOf, type Condition, type Operator } from "../../query_builders/schema/condition.ts";
import type { ColumnKind } from "../../query_builders/schema/description.ts";
import { InvalidValueException } from "../../query_builders/schema/invalid_value_exception.ts";
import type { Container } from "../engines/engine.ts";
import { engineOf } from "../engines/engine_of.ts";

/** `type` is what the mapping says, and `container` what the server has said. */
export function looseCodec(
  dialect: Dialect,
  name: string,
  type: ColumnKind,
  container: Container | undefined,
): Codec {
  if (type === "unknown") {
    const array = container === "array";
    return new UntypedCodec(dialect, { type: container === "json" ? "json" : type, array }, name);
  }
  // With a vendor's type, the codec does not count on the driver to convert a cell.
  const vendorType = container === "json" ? undefined : "text";
  const Declared = type === "bigint" ? BigIntCodec : LooseCodec;
  return new Declared(dialect, { type, nullable: true, vendorType }, name);
}

class LooseCodec extends Codec {
  /** The column may round the fraction of a number or of a second. */
  override stored(value: unknown): unknown {
    if (this.column.type === "json") return value;
    const mayBeRounded = value instanceof Date
      ? !this.dialect.storesTimesAsText && value.getUTCMilliseconds() > 0
      : typeof value === "number"
      ? !Number.isInteger(value)
      : typeof value === "string" && /^-?\d*\.\d+$/.test(value);
    return mayBeRounded ? undefined : value;
  }
}

/** Reads a `bigint`, however small. */
class BigIntCodec extends LooseCodec {
  override readonly decode = (cell: unknown): bigint => {
    const isExact = typeof cell === "bigint" || Number.isSafeInteger(cell) ||
      typeof cell === "string" && /^-?\d+$/.test(cell);
    if (isExact) return BigInt(cell as bigint);
    throw new InvalidValueException(cell, this.name, "it takes a bigint");
  };

  override encode(value: unknown): unknown {
    return value === null ? null : this.decode(value);
  }
}

/** Takes all that a connection can bind. In a JSON column, a string is the document's text. */
class UntypedCodec extends LooseCodec {
  override readonly decode = undefined;

  /** Objects become text here, while the exact digits of their numbers are still known. */
  override encode(given: unknown): unknown {
    const value = toDriverValue(given);
    if (value instanceof Date) return storedTextOf(value) ?? copyDate(value);
    // The connection refuses what cannot be bound.
    if (typeof value !== "object" || value === null || whyUnbindable(value)) return value;
    const { encodeList } = engineOf(this.dialect);
    if (Array.isArray(value) && encodeList) return encodeList(value);
    const flat = flatten(value);
    return typeof flat === "string" ? flat : new Uint8Array(flat);
  }

  override equals(sql: string, values: readonly unknown[]): Condition {
    if (this.column.type === "json") {
      // A string that was read is the document itself, even if it looks like a number.
      const strings = values.filter((it) => typeof it === "string");
      return super.equals(sql, [...new Set([...values.map(toDocument), ...strings])]);
    }
    if (engineOf(this.dialect).containers) return super.equals(sql, values);
    // The other engines do not convert a value to its column's type, so its own must be the guide.
    const as = (type: ColumnKind, some: unknown[]) => this.#codecOf(type).equals(sql, some);
    const isTime = (value: unknown) => value instanceof Date;
    const isFraction = (value: unknown) => typeof value === "number" && !Number.isInteger(value);
    const documents = values.filter(looksLikeJson).flatMap((text) => {
      const document = toDocument(text);
      return document === text ? [] : [document];
    });
    const float = this.#codecOf("float");
    const rounded = values.filter(isFraction).flatMap((value) => float.operands(value));
    return anyOf([
      super.equals(sql, values.filter((it) => !isPlainObject(it) && !isTime(it)).concat(rounded)),
      as("instant", values.filter(isTime)),
      as("json", values.filter(isPlainObject).concat(documents)),
    ]);
  }

  override compare(sql: string, operator: Exclude<Operator, "=">, value: unknown): Condition {
    if (!(value instanceof Date)) return super.compare(sql, operator, value);
    return this.#codecOf("instant").compare(sql, operator, value);
  }

  /** A vendor's type makes it allow for each form in which the value may be stored. */
  #codecOf(type: ColumnKind): Codec {
    return new Codec(this.dialect, { type, vendorType: type }, this.name);
  }
}

/** Not digits: a test of JSON uses no index, and the connection makes them find a JSON number. */
function looksLikeJson(value: unknown): boolean {
  return typeof value === "string" && /^(?:[[{"]|(?:true|false|null)$)/.test(value);
}

function toDocument(value: unknown): unknown {
  try {
    return typeof value === "string" ? parseJson(value) : value;
  } catch {
    return value;
  }
}

function isPlainObject(value: unknown): boolean {
  return typeof value === "object" && value !== null &&
    [Object.prototype, null].includes(Object.getPrototypeOf(value));
}
