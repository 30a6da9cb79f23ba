import { inspect } from "node:util";
import type { DialectName } from "../../query_builders/dialect.ts";
import { MigrationException } from "../migration_exception.ts";
import type { ColumnDefinition } from "./column_definition.ts";
import type { ColumnSpec } from "./schema_engine.ts";

export const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** The kinds of column that hold text. */
export const TEXTS = ["string", "text", "enum"];

/** Checks a definition. For a reference, `parent` is the type of the key that it refers to. */
export function toSpec(
  name: string,
  definition: ColumnDefinition,
  engine: DialectName,
  parent?: ColumnSpec,
): ColumnSpec {
  const refuse = (reason: string): never => {
    throw new MigrationException(`column "${name}" ${reason}`);
  };
  const { nullable, autoIncrement, generated } = definition;
  const given = definition.default === "none" ? undefined : definition.default;
  if (autoIncrement && (given || generated)) refuse("is numbered by the database alone");
  if (generated && given) refuse("is generated, so it cannot have a default");
  const { type, length, precision, scale, values, vendorType, like } = parent ??
    checkType(definition, engine, refuse);
  const spec = { type, length, precision, scale, values, vendorType, like, nullable };
  return { ...spec, autoIncrement, generated, default: toDefault(spec, given, refuse) };
}

function checkType(
  { type, length, precision, scale, values, vendor }: ColumnDefinition,
  engine: DialectName,
  refuse: (reason: string) => never,
): ColumnSpec {
  const within = (size: unknown, least: number, most = Infinity) =>
    Number.isSafeInteger(size) && size as number >= least && size as number <= most;
  if (type === "string" && !within(length, 1)) refuse(`cannot have the length ${inspect(length)}`);
  if (type === "decimal" && !(within(precision, 1) && within(scale, 0, precision))) {
    refuse(`cannot have ${inspect(precision)} digits with ${inspect(scale)} after the point`);
  }
  if (type === "instant" && !within(precision, 0, 6)) {
    refuse(`cannot have the precision ${inspect(precision)}: give 0 to 6 digits`);
  }
  if (type === "enum") {
    const valid = Array.isArray(values) && values.length > 0 && values.every(isText);
    if (!valid || new Set(values).size < values.length) refuse("needs a list of distinct strings");
    // MySQL orders an enum's rows by this list, and the other engines by the text.
    return { type, values: values!.toSorted() };
  }
  if (type !== "unknown") return { type, length, precision, scale };
  const vendorType = typeof vendor === "string" ? vendor : vendor?.[engine];
  return vendorType ? { type, vendorType } : refuse(`has no type for "${engine}"`);
}

function toDefault(
  spec: ColumnSpec,
  given: Exclude<ColumnDefinition["default"], "none">,
  refuse: (reason: string) => never,
): ColumnSpec["default"] {
  if (given === undefined) return undefined;
  if (given === "now") {
    if (spec.type === "instant" || spec.type === "date") return "now";
    return refuse("cannot default to now: it is not an instant or a date");
  }
  if ("sql" in given) return { sql: `(${given.sql})` };
  if (given.value === null && spec.nullable) return undefined;
  return toConstant(spec, given.value) ??
    refuse(`cannot hold its default, ${inspect(given.value)}`);
}

/** A value in the form that the engines take, or `undefined` if the column cannot hold it. */
function toConstant(spec: ColumnSpec, value: unknown): ColumnSpec["default"] {
  const sql = (valid: unknown) => valid ? { sql: String(value).toUpperCase() } : undefined;
  const text = (valid: unknown, text = value as string) => valid ? { text } : undefined;
  switch (spec.type) {
    case "integer":
    case "bigint": {
      if (typeof value !== "bigint" && !Number.isSafeInteger(value)) return undefined;
      const integer = BigInt(value as number);
      return sql(BigInt.asIntN(spec.type === "integer" ? 32 : 64, integer) === integer);
    }
    case "float":
      return sql(Number.isFinite(value));
    case "decimal": {
      const [digits, whole, fraction = ""] =
        /^-?(?:0|([1-9]\d*))(?:\.(\d+))?$/.exec(String(value)) ?? [];
      const { precision = Infinity, scale = 0 } = spec;
      return sql(digits && (whole ?? "").length <= precision - scale && fraction.length <= scale);
    }
    case "boolean":
      return sql(typeof value === "boolean");
    case "string":
    case "text":
      return text(isText(value) && [...value].length <= (spec.length ?? Infinity));
    case "enum":
      return text(spec.values!.includes(value as string));
    case "uuid":
      return text(isText(value) && UUID.test(value), String(value).toLowerCase());
    case "date":
      return text(isText(value) && new Date(value).toJSON()?.slice(0, 10) === value);
    case "instant": {
      if (!(value instanceof Date)) return undefined;
      const step = 10 ** Math.max(3 - (spec.precision ?? 3), 0);
      return text(value.getTime() % step === 0, value.toJSON());
    }
    case "json": {
      const json = typeof value === "bigint" ? undefined : JSON.stringify(value);
      return text(json, json);
    }
    case "bytes":
      return value instanceof Uint8Array ? { bytes: value } : undefined;
    default:
      return text(isText(value)) ?? sql(typeof value === "boolean" || Number.isFinite(value));
  }
}

/** No engine keeps a NUL or half of a surrogate pair in SQL text. */
export function isText(value: unknown): value is string {
  return typeof value === "string" && !value.includes("\0") && value.isWellFormed();
}
