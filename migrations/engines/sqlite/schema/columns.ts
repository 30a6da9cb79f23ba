import { TYPE_CHECK, typeComment } from "../../../../databases/engines/sqlite/parse_table.ts";
import { dialects } from "../../../../query_builders/dialects.ts";
import type { ColumnKind } from "../../../../query_builders/schema/description.ts";
import type { ChangedColumn, ColumnSpec, PlannedColumn } from "../../../schema/schema_engine.ts";
import { words } from "../../../schema/write_sql.ts";

const quote = dialects.sqlite.quoteIdentifier;

/** The form of `toISOString()`, in which a `Date` is bound. Only equal forms compare rightly. */
const ISO = "'%Y-%m-%dT%H:%M:%fZ'";

const FLOAT_DIGITS = 15;

/** A STRICT table takes only these names. The other kinds are TEXT there. */
const STRICT_TYPES: Partial<Record<ColumnKind, string>> = {
  integer: "INT",
  bigint: "INT",
  boolean: "INT",
  float: "REAL",
  decimal: "REAL",
  bytes: "BLOB",
};

/** A column's definition. Its other constraints belong to the table, except for a numbered key. */
export function columnSql({ name, old, spec: given }: PlannedColumn, strict: boolean): string {
  const spec = given!;
  // A changed column keeps its own. A UUID ignores case, as on PostgreSQL.
  const collation = !old && (spec.like ? spec.like.collation : spec.type === "uuid" && "NOCASE");
  const initial = defaultSql(spec);
  const check = !spec.autoIncrement && typeCheck(quote(name), spec);
  return words(
    quote(name),
    storedType(spec, strict),
    collation && `COLLATE ${collation}`,
    spec.generated && `GENERATED ALWAYS AS (${spec.generated}) STORED`,
    !spec.nullable && "NOT NULL",
    spec.autoIncrement && "PRIMARY KEY AUTOINCREMENT",
    initial && `DEFAULT ${initial}`,
    check && `${TYPE_CHECK} (${check})`,
  );
}

export function storedType(spec: ColumnSpec, strict: boolean): string {
  if (spec.autoIncrement) return words(spec.type === "bigint" && typeComment("BIGINT"), "INTEGER");
  const type = typeSql(spec);
  if (!strict || spec.type === "unknown") return type;
  const plain = STRICT_TYPES[spec.type] ?? "TEXT";
  return words(type !== plain && typeComment(type), plain);
}

export function keepsType({ old, spec }: ChangedColumn): boolean {
  return typeSql(spec).toUpperCase() === old.sqlType.toUpperCase().replace(/^INTEGER$/, "INT");
}

function typeSql({ type, vendorType, length, precision, scale }: ColumnSpec): string {
  const names: Partial<Record<ColumnKind, string>> = {
    // A primary key that is spelled INTEGER would be numbered by the database.
    integer: "INT",
    float: "REAL",
    decimal: precision ? `DECIMAL(${precision},${scale})` : "DECIMAL",
    string: length ? `VARCHAR(${length})` : "VARCHAR",
    enum: "TEXT",
    instant: (precision ?? 3) === 3 ? "DATETIME" : `DATETIME(${precision})`,
    // Without TEXT, SQLite would turn a value that has only digits into a number, and round it.
    json: "JSON TEXT",
    uuid: "UUID TEXT",
    bytes: "BLOB",
    unknown: vendorType ?? "",
  };
  return names[type] ?? type.toUpperCase();
}

/** SQLite stores any value in any column, so a check refuses what a server's type would. */
function typeCheck(column: string, spec: ColumnSpec): string | undefined {
  const { type, values, length, precision = 0, scale = 0, like } = spec;
  if (values) return `${column} IN (${values.map(literal).join(", ")})`;
  // A reference must hold whatever its parent does.
  if (like) return undefined;
  const isWhole = `typeof(${column}) IN ('integer', 'null')`;
  const limit = `1e${precision - scale}`;
  const checks: Partial<Record<ColumnKind, string>> = {
    integer: `${isWhole} AND ${column} BETWEEN -2147483648 AND 2147483647`,
    bigint: isWhole,
    float: `typeof(${column}) IN ('real', 'null')`,
    decimal: words(
      `${column} > -${limit} AND ${column} < ${limit}`,
      precision > FLOAT_DIGITS && `AND (${keepsDigits(column, scale)})`,
    ),
    date: isTime(column),
    instant: isTime(column),
    boolean: `${column} IN (0, 1)`,
    string: `length(${column}) <= ${length}`,
    json: `json_valid(${column})`,
  };
  return checks[type];
}

/** Whether a decimal is whole, small or short enough for a float not to have rounded it. */
function keepsDigits(column: string, scale: number): string {
  return `typeof(${column}) <> 'real' OR abs(${column}) < 1e${FLOAT_DIGITS - scale} OR ` +
    `${column} = CAST(printf('%.${FLOAT_DIGITS}g', ${column}) AS REAL)`;
}

/** Whether a value is NULL, or a real day with an optional time. `date` alone takes any number. */
function isTime(column: string): string {
  const day = `substr(${column}, 1, 10)`;
  return `${column} IS NULL OR date(${day}) IS ${day} AND date(${column}) NOT NULL`;
}

function defaultSql({ type, precision = 3, default: initial }: ColumnSpec): string | undefined {
  if (initial === undefined) return undefined;
  if (initial === "now") {
    const format = precision < 3 ? ISO.replace("%f", "%S.000") : ISO;
    return type === "date" ? "CURRENT_DATE" : `(strftime(${format}, 'now'))`;
  }
  if ("sql" in initial) return initial.sql;
  return "text" in initial ? literal(initial.text) : `X'${initial.bytes.toHex()}'`;
}

function literal(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

/** A changed column's new value, where a server would convert it and SQLite would not. */
export function conversion({ name, old, spec }: PlannedColumn): string {
  if (spec?.using) return `(${spec.using})`;
  const column = quote(name);
  // A value that cannot be converted stays, and the column's check refuses it.
  const when = (test: string, value: string) => `iif(${test}, ${value}, ${column})`;
  const is = (stored: string) => `typeof(${column}) = '${stored}'`;
  if (!spec || spec.type === old?.description.type && spec.type !== "decimal") return column;
  switch (spec.type) {
    case "decimal":
      return when(`typeof(${column} + 0) = 'real'`, `round(${column}, ${spec.scale ?? 0})`);
    case "instant":
      return when(isTime(column), `strftime(${ISO}, ${column})`);
    case "date":
      return when(isTime(column), `date(${column})`);
    case "bytes":
      return when(is("text"), `CAST(${column} AS BLOB)`);
    case "string":
    case "text":
      return when(is("blob"), `CAST(${column} AS TEXT)`);
    default:
      return column;
  }
}
