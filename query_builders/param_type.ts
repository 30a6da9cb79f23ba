import { storedTextOf } from "../internal/instants.ts";
import { stringifyJson } from "../internal/json.ts";
import { messageOf } from "../internal/message_of.ts";
import { describe, InvalidQueryException } from "./invalid_query_exception.ts";

/**
 * How a value is bound. Each type is a unique object, so data from a request can never pass for a
 * `[value, type]` pair. Every type accepts `null`.
 */
export class ParamType {
  /** Text. A number or a bigint is sent as its digits. */
  static readonly Str: ParamType = new ParamType("Str");
  /** A whole number, given as a number, a bigint, a boolean or a string of digits. */
  static readonly Int: ParamType = new ParamType("Int");
  /** Any number, also as a numeric string. */
  static readonly Float: ParamType = new ParamType("Float");
  /** A boolean, also as 0 or 1. */
  static readonly Bool: ParamType = new ParamType("Bool");
  /** SQL's NULL. */
  static readonly Null: ParamType = new ParamType("Null");
  /** Bytes. A string is sent as UTF-8. */
  static readonly Lob: ParamType = new ParamType("Lob");
  /** Any value, sent as JSON text. */
  static readonly Json: ParamType = new ParamType("Json");
  /** Left for the driver to encode: the type of an untyped date, array or object. */
  static readonly Auto: ParamType = new ParamType("Auto");

  readonly #genuine = true;

  private constructor(
    /** The type's name, such as `"Int"`. */
    readonly name: string,
  ) {}

  /** Whether a value is one of the types. */
  static is(value: unknown): value is ParamType {
    return typeof value === "object" && value !== null && #genuine in value;
  }
}

/** A value with the type to bind it as. */
export type TypedValue = [value: unknown, type: ParamType];

/** Whether a value is a `[value, ParamType]` pair. Every other array is data. */
export function isTypedValue(value: unknown): value is TypedValue {
  return Array.isArray(value) && value.length === 2 && ParamType.is(value[1]);
}

/** A value as a new pair. An untyped one takes its type from JavaScript. */
export function toTypedValue(value: unknown): TypedValue {
  return isTypedValue(value) ? [value[0], value[1]] : [value, typeOf(value)];
}

function typeOf(value: unknown): ParamType {
  switch (typeof value) {
    case "string":
      return ParamType.Str;
    case "number":
      return Number.isInteger(value) ? ParamType.Int : ParamType.Float;
    case "bigint":
      return ParamType.Int;
    case "boolean":
      return ParamType.Bool;
  }
  if (value === null) return ParamType.Null;
  return value instanceof Uint8Array ? ParamType.Lob : ParamType.Auto;
}

/** Why a value can never be bound, or `undefined` if it can. */
export function whyUnbindable(value: unknown): string | undefined {
  switch (typeof value) {
    case "undefined":
      return "is undefined (use null for NULL)";
    case "function":
    case "symbol":
      return `is a ${typeof value}`;
    case "object":
      if (isTypedValue(value)) return whyUnbindable(value[0]);
      if (ParamType.is(value)) return "is a ParamType outside a [value, type] pair";
      if (typeof (value as { getSql?: unknown })?.getSql === "function") return "is SQL";
      if (value instanceof Promise) return "is a promise (await it first)";
      if (value instanceof Date && Number.isNaN(+value) && !storedTextOf(value)) {
        return "is an invalid date";
      }
  }
}

/**
 * What a driver is given: a pair's value converted to its type, a time that is no date as the
 * text that was read, and anything else as it is.
 */
export function toDriverValue(given: unknown): unknown {
  if (given instanceof Date && Number.isNaN(+given)) return storedTextOf(given);
  if (!isTypedValue(given)) return given;
  const [value, type] = given;
  if (value === null || type === ParamType.Auto) return toDriverValue(value);
  const converted = convert(value, type);
  if (converted !== undefined) return converted;
  throw new InvalidQueryException(`Cannot bind ${describe(value)} as ParamType.${type.name}`);
}

/** Gives `undefined` where converting would lose or invent something. */
function convert(value: unknown, type: ParamType): unknown {
  const numeric = typeof value === "number" || typeof value === "bigint";
  switch (type) {
    case ParamType.Str:
      return numeric || typeof value === "string" ? String(value) : undefined;
    case ParamType.Int:
      if (typeof value === "boolean") return Number(value);
      if (typeof value === "bigint" || Number.isInteger(value)) return value;
      if (typeof value !== "string" || !/^[-+]?\d+$/.test(value)) return undefined;
      return Number.isSafeInteger(Number(value)) ? Number(value) : BigInt(value);
    case ParamType.Float:
      if (numeric) return value;
      return typeof value === "string" && DECIMAL.test(value) ? Number(value) : undefined;
    case ParamType.Bool:
      if (value === true || value === 1 || value === "1") return true;
      return value === false || value === 0 || value === "0" ? false : undefined;
    case ParamType.Lob:
      if (typeof value === "string") return new TextEncoder().encode(value);
      return value instanceof Uint8Array ? value : undefined;
    case ParamType.Json:
      // A lone bigint was probably meant as `Int`. Inside a document it keeps its digits.
      return typeof value === "bigint" ? undefined : toJson(value);
  }
}

/** A finite number, as text. */
export const DECIMAL = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;

function toJson(value: unknown): string {
  try {
    return stringifyJson(value);
  } catch (cause) {
    const reason = messageOf(cause);
    throw new InvalidQueryException(`Cannot bind a value as ParamType.Json: ${reason}`, { cause });
  }
}
