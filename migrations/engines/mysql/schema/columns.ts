import { withNote } from "../../../../databases/engines/mysql/read_schema_note.ts";
import { dialects } from "../../../../query_builders/dialects.ts";
import { TEXTS } from "../../../schema/column_spec.ts";
import type { ColumnSpec, PlannedColumn } from "../../../schema/schema_engine.ts";
import { words } from "../../../schema/write_sql.ts";

const quote = dialects.mysql.quoteIdentifier;

const HOLDS_TEXT = /^(?:(?:var)?char|(?:tiny|medium|long)?text|enum|set)\b/i;
/** MySQL takes the default of these only as an expression, and indexes only a prefix of them. */
export const LARGE_TYPES: readonly string[] = ["text", "json", "bytes"];

/** Compares code points and counts trailing spaces, as the other engines do. */
export function exactCollation(mariaDb: boolean): string {
  return mariaDb ? "utf8mb4_nopad_bin" : "utf8mb4_0900_bin";
}

/** A column's whole definition. `CHANGE` forgets whatever is not repeated from the old one. */
export function columnSql(column: PlannedColumn, mariaDb: boolean): string {
  const { name, old, spec } = column;
  const { type, nullable, generated, values, default: given } = spec!;
  const initial = defaultSql(spec!);
  const text = typeof given === "object" && "text" in given ? given.text : undefined;
  const comment = withNote(old?.comment ?? "", { values, default: text });
  // MariaDB has no NOT NULL for a generated column, and a column's check replaces MariaDB's
  // built-in check for JSON.
  const checksNull = mariaDb && generated && !nullable;
  const validJson = type === "json" ? `json_valid(${quote(name)}) AND ` : "";
  return words(
    quote(name),
    typeSql(spec!),
    collationSql(column, mariaDb),
    generated && `GENERATED ALWAYS AS (${generated}) STORED`,
    nullable ? !generated && "NULL" : !checksNull && "NOT NULL",
    initial && `DEFAULT ${initial}`,
    old?.onUpdate && `ON UPDATE ${nowSql(spec!)}`,
    old?.invisible && "INVISIBLE",
    spec!.autoIncrement && "AUTO_INCREMENT",
    comment && `COMMENT ${literal(comment)}`,
    checksNull && `CHECK (${validJson}${quote(name)} IS NOT NULL)`,
  );
}

/** A column keeps its collation, and takes that of the key that it refers to. */
export function collationSql({ old, spec }: PlannedColumn, mariaDb: boolean): string | undefined {
  const type = typeSql(spec!);
  if (
    !HOLDS_TEXT.test(type) || /\b(?:COLLATE|CHARSET|CHARACTER SET)\b/i.test(spec!.vendorType ?? "")
  ) {
    return undefined;
  }
  const kept = old && [...TEXTS, "uuid"].includes(old.description.type) ? old.collation : undefined;
  // A UUID ignores case, as on PostgreSQL. An engine's own type takes the table's collation.
  const usual = spec!.type === "uuid" ? "utf8mb4_general_ci" : exactCollation(mariaDb);
  const collation = spec!.collation ?? kept ?? (spec!.vendorType ? undefined : usual);
  return collation && `COLLATE ${collation}`;
}

/** The current time, which must have the digits of its column. */
function nowSql(spec: ColumnSpec): string {
  return `CURRENT_TIMESTAMP${/\(\d\)/.exec(typeSql(spec)) ?? ""}`;
}

export function typeSql(spec: ColumnSpec): string {
  const { type, like, vendorType, length, precision, scale, values } = spec;
  if (values && (!like || like.sqlType.startsWith("enum"))) return `enum(${values.map(literal)})`;
  const names: Partial<Record<typeof type, string>> = {
    float: "double",
    decimal: `decimal(${precision},${scale})`,
    string: `varchar(${length})`,
    text: "longtext",
    uuid: "char(36)",
    instant: `datetime(${precision})`,
    bytes: "longblob",
  };
  return like?.sqlType ?? vendorType ?? names[type] ?? type;
}

function defaultSql(spec: ColumnSpec): string | undefined {
  const { type, default: initial } = spec;
  if (initial === undefined) return undefined;
  if (initial === "now") return type === "date" ? "(CURRENT_DATE)" : nowSql(spec);
  if ("sql" in initial) return initial.sql;
  if ("bytes" in initial) return `(X'${initial.bytes.toHex()}')`;
  if (type === "instant") return literal(initial.text.replace("T", " ").replace("Z", ""));
  return LARGE_TYPES.includes(type) ? `(${literal(initial.text)})` : literal(initial.text);
}

/** Relies on backslash escapes, which the engine's `guard` turns on. */
function literal(text: string): string {
  return `'${text.replace(/['\\]/g, "$&$&")}'`;
}
