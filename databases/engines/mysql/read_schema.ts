import { Buffer, isUtf8 } from "node:buffer";
import { dialects } from "../../../query_builders/dialects.ts";
import type { ColumnDescription, ColumnKind } from "../../../query_builders/schema/description.ts";
import type { IConnection } from "../../connection.ts";
import { DatabaseException } from "../../database_exception.ts";
import {
  assembleTable,
  type FoundColumn,
  precisionOf,
  withSize,
} from "../../schema/assemble_table.ts";
import type { CatalogReader, Check, Constraint } from "../../schema/catalog.ts";
import { type ExpressionSyntax, readConstant } from "../../schema/read_expression.ts";
import { columnsIn, tokenize } from "../../schema/sql_tokens.ts";
import { definitionOf, readHiddenRules, type Rules } from "./read_schema_hidden.ts";
import { applyNote, withoutNote } from "./read_schema_note.ts";

const KINDS: [RegExp, ColumnKind][] = [
  [/^tinyint\(1\)/, "boolean"],
  [/^(?:(?:tiny|small|medium)?int|year)\b/, "integer"],
  [/^bigint\b/, "bigint"],
  [/^(?:float|double)\b/, "float"],
  [/^decimal\b/, "decimal"],
  [/^(?:char\(36\)|uuid)/, "uuid"],
  [/^(?:var)?char\b/, "string"],
  [/^(?:(?:tiny|medium|long)?text|set)\b/, "text"],
  [/^enum\b/, "enum"],
  [/^date\b/, "date"],
  [/^time\b/, "time"],
  [/^(?:datetime|timestamp)\b/, "instant"],
  [/^json\b/, "json"],
  [/^(?:(?:tiny|medium|long)?blob|(?:var)?binary)\b/, "bytes"],
];

/** The types that pad, round or reorder what is written to them. */
const CHANGES_VALUES = /^(?:char\((?!36\))|binary|set|float|double\(|year|time\()|zerofill$/;

/** A table that the schema builder made is known by its collation, which is no server's default. */
const BUILDER_COLLATIONS = ["utf8mb4_0900_bin", "utf8mb4_nopad_bin"];

const ESCAPES: Record<string, string> = { 0: "\0", b: "\b", n: "\n", r: "\r", t: "\t", Z: "\x1a" };

const SYNTAX: ExpressionSyntax = {
  dialect: dialects.mysql,
  readString: (literal) =>
    literal.slice(1, -1).replace(/''|\\([^])/g, (_, escaped = "'") => ESCAPES[escaped] ?? escaped),
};

// Each statement reads one catalog table, because MariaDB joins them row by row without an index.
// The casts are for MySQL, which may send long text as bytes.
const TABLES = `SELECT table_name AS owner, table_type AS type, table_collation AS collated
  FROM information_schema.tables
  WHERE table_schema = DATABASE() AND table_type NOT IN ('SEQUENCE', 'TEMPORARY')`;
const COLUMNS = `SELECT table_name AS owner, column_name AS name, ordinal_position AS place,
    CAST(column_type AS CHAR) AS sqlType, CAST(column_default AS CHAR) AS initial,
    CAST(column_comment AS CHAR) AS comment, is_nullable AS nullable, extra AS extra,
    collation_name AS collated
  FROM information_schema.columns WHERE table_schema = DATABASE()`;
const INDEXES = `SELECT table_name AS owner, index_name AS name, seq_in_index AS place,
    column_name AS field, non_unique AS repeats,
    sub_part AS prefix, collation AS direction, index_type AS method,
    COALESCE(/*!80013 CAST(expression AS CHAR), */ NULL) AS expression
  FROM information_schema.statistics WHERE table_schema = DATABASE()`;
const REFERENCES = `SELECT table_name AS owner, constraint_name AS name, ordinal_position AS place,
    column_name AS field, referenced_column_name AS target,
    IF(referenced_table_schema = table_schema, referenced_table_name,
      CONCAT(referenced_table_schema, '.', referenced_table_name)) AS parent
  FROM information_schema.key_column_usage
  WHERE table_schema = DATABASE() AND referenced_table_name IS NOT NULL`;
const RULES = `SELECT table_name AS owner, constraint_name AS name,
    LOWER(delete_rule) AS onDelete, LOWER(update_rule) AS onUpdate
  FROM information_schema.referential_constraints WHERE constraint_schema = DATABASE()`;
const COLUMN_GRANTS = `SELECT table_name AS owner FROM information_schema.column_privileges
  WHERE table_schema = DATABASE()`;
/** MariaDB lists a table's constraints only for a user who may do more than read it. */
const CONSTRAINTS = `SELECT table_name AS owner FROM information_schema.table_constraints
  WHERE table_schema = DATABASE()`;
const MARIADB_CHECKS = `SELECT table_name AS owner, constraint_name AS name, check_clause AS clause,
    level = 'Column' AS inColumn
  FROM information_schema.check_constraints WHERE constraint_schema = DATABASE()`;
const MYSQL_CHECKS = `SELECT table_name AS owner, constraint_name AS name, check_clause AS clause
  FROM information_schema.table_constraints
    JOIN information_schema.check_constraints USING (constraint_schema, constraint_name)
  WHERE table_schema = DATABASE() AND constraint_type = 'CHECK' AND enforced = 'YES'`;

interface Part {
  name: string;
  place: number;
}

interface ColumnRow extends Part {
  sqlType: string;
  nullable: "YES" | "NO";
  initial: string | null;
  extra: string;
  collated: string | null;
  comment: string;
}

interface IndexRow extends Part {
  field: string | null;
  repeats: number;
  prefix: number | null;
  direction: "A" | "D" | null;
  method: string;
  expression: string | null;
}

type ReferenceRow = Part & { field: string; parent: string; target: string };
type CheckRow = { name: string; clause: string; inColumn?: number };

/** Whether the server is MariaDB, whose catalog and DDL differ from MySQL's. */
export async function isMariaDb(connection: IConnection): Promise<boolean> {
  const [{ version, name }] = await connection.query<{ version: string; name: string | null }>(
    "SELECT VERSION() AS version, DATABASE() AS name",
  );
  if (name === null) {
    throw new DatabaseException("Cannot find the tables: the URL names no database");
  }
  return version.includes("MariaDB");
}

export const mysqlCatalog: CatalogReader = {
  hasSchemas: false,
  overrides: { bytes: ["string", "text"], unknown: ["boolean", "bytes"] },
  async read(connection, { table }) {
    // No name can hold an emoji, and comparing with one is an error.
    if (/[\ud800-\udfff]/.test(table ?? "")) return [];
    const mariaDb = await isMariaDb(connection);
    const byTable = async <T>(sql: string) => {
      const rows = table === undefined
        ? await connection.query<T & { owner: string }>(sql)
        : await connection.query<T & { owner: string }>(`${sql} AND table_name = ?`, [table]);
      return Map.groupBy(rows, ({ owner }) => owner);
    };
    const tables = await byTable<{ type: string; collated: string | null }>(TABLES);
    if (tables.size === 0) return [];
    const columns = await byTable<ColumnRow>(COLUMNS);
    const indexes = await byTable<IndexRow>(INDEXES);
    const references = await byTable<ReferenceRow>(REFERENCES);
    const rules = await byTable<Rules>(RULES);
    const checks = await byTable<CheckRow>(mariaDb ? MARIADB_CHECKS : MYSQL_CHECKS);
    const grants = await byTable(COLUMN_GRANTS);
    const shown = mariaDb ? await byTable(CONSTRAINTS) : tables;
    for (const [name, [{ type }]] of tables) {
      if (type.endsWith("VIEW") || shown.has(name) && !grants.has(name)) continue;
      const found = await readHiddenRules(connection, name, !mariaDb || checks.has(name));
      rules.set(name, found.map((each) => ({ ...each, owner: name })));
    }
    for (const [name, rows] of checks) await restoreEmoji(connection, name, rows);
    return Array.from(tables, ([name, [{ type, collated }]]) => {
      const isBuilt = BUILDER_COLLATIONS.includes(collated!);
      const rows = (columns.get(name) ?? []).sort(byPlace);
      const names = rows.map((row) => row.name);
      const ownChecks = (checks.get(name) ?? []).map((row) => toCheck(row, names, mariaDb));
      return assembleTable(SYNTAX, {
        name,
        view: type.endsWith("VIEW"),
        columns: rows.map((row) => toColumn(row, ownChecks, { mariaDb, isBuilt })),
        constraints: [
          ...grouped(indexes.get(name)).map((parts) => toIndex(parts, names)),
          ...grouped(references.get(name)).map((parts) => toForeignKey(parts, rules.get(name))),
          ...ownChecks,
        ],
      });
    });
  },
};

/** MariaDB's catalog shows an emoji in a check as "????". The table's definition has it whole. */
async function restoreEmoji(
  connection: IConnection,
  table: string,
  checks: CheckRow[],
): Promise<void> {
  for (const check of checks.filter(({ clause }) => clause.includes("????"))) {
    const pattern = check.clause.split("????").map(RegExp.escape).join("(?:\\?{4}|[^\\0-\\uffff])");
    const line = (await definitionOf(connection, table)).split("\n")
      .find((line) => line.includes(check.name) && new RegExp(pattern, "u").test(line));
    if (line) check.clause = new RegExp(pattern, "u").exec(line)![0];
  }
}

function byPlace(a: Part, b: Part): number {
  return a.place - b.place;
}

/** The rows of each index or key, in the order of its columns. */
function grouped<T extends Part>(rows: T[] = []): T[][] {
  return [...Map.groupBy(rows.sort(byPlace), ({ name }) => name).values()];
}

/**
 * MySQL, unlike MariaDB, shows an expression with one more level of backslashes, and with each byte
 * of UTF-8 as a character.
 */
function unescape(expression: string): string {
  return expression.replace(/\\(['\\])/g, "$1").replace(/[\x80-\xff]+/g, (shown) => {
    const bytes = Buffer.from(shown, "latin1");
    return isUtf8(bytes) ? bytes.toString() : shown;
  });
}

function toColumn(
  row: ColumnRow,
  checks: readonly Check[],
  { mariaDb, isBuilt }: { mariaDb: boolean; isBuilt: boolean },
): FoundColumn {
  const { name, sqlType, initial, extra } = row;
  const typeCheck = checks.find(({ ofType, columns }) => ofType && columns[0] === name)?.sql ?? "";
  const type = describeType(typeCheck.startsWith("json_valid(") ? "json" : sqlType);
  // MySQL names no collation for an enum or a set of bytes.
  const collation = row.collated ?? (/^(?:enum|set)/.test(sqlType) ? "binary" : undefined);
  // MariaDB shows every default as SQL. MySQL shows a constant bare, and flags an expression.
  const isSql = mariaDb || extra.includes("DEFAULT_GENERATED");
  const description = applyNote(row.comment, {
    ...type,
    nullable: row.nullable === "YES" && !typeCheck.endsWith("is not null"),
    autoIncrement: extra.includes("auto_increment"),
    generated: /(?:VIRTUAL|STORED) GENERATED/.test(extra),
    default: isSql || initial === null ? undefined : readConstant(type, initial),
  }, initial);
  // The catalog shows each emoji as "?", so the values of such an enum are not known.
  const hasUnknownValues = !isBuilt && description.values?.some((it) => it.includes("?"));
  // In a table that was made by hand, a `tinyint(1)` may hold any small number.
  const isUnusual = type.type === "boolean" ? !isBuilt : CHANGES_VALUES.test(sqlType);
  return {
    name,
    description: hasUnknownValues ? { ...description, values: undefined } : description,
    traits: {
      precision: precisionOf(sqlType) ?? 0,
      vendorType: isUnusual ? sqlType : undefined,
      collation: collation?.startsWith("utf8mb4") ? undefined : collation,
    },
    sqlType,
    defaultSql: isSql && initial !== null ? (mariaDb ? initial : unescape(initial)) : null,
    collation: row.collated ?? undefined,
    comment: withoutNote(row.comment),
    onUpdate: /on update (\S+)/i.exec(extra)?.[1],
    invisible: extra.includes("INVISIBLE"),
  };
}

function describeType(sqlType: string): ColumnDescription {
  const type = KINDS.find(([pattern]) => pattern.test(sqlType))?.[1];
  if (type === undefined) return { type: "unknown", vendorType: sqlType };
  if (type !== "enum") return withSize(type, sqlType);
  const literals = tokenize(dialects.mysql, sqlType).filter(({ text }) => text[0] === "'");
  return { type, values: literals.map(({ text }) => SYNTAX.readString(text)) };
}

function toIndex(parts: IndexRow[], names: string[]): Constraint {
  const [{ name, repeats, method }] = parts;
  const partsSql = parts.map(({ field, prefix, direction, expression }) => {
    const sql = field ? dialects.mysql.quoteIdentifier(field) : `(${unescape(expression!)})`;
    return `${sql}${prefix ? `(${prefix})` : ""}${direction === "D" ? " DESC" : ""}`;
  }).join(", ");
  const isOrdinary = method !== "FULLTEXT" && method !== "SPATIAL";
  return {
    kind: name === "PRIMARY" ? "key" : Number(repeats) ? "index" : "unique",
    name,
    columns: parts.flatMap(({ field, expression }) =>
      field ?? columnsIn(tokenize(dialects.mysql, unescape(expression!)), names)
    ),
    special: !isOrdinary || parts.some(({ field, prefix }) => !field || prefix),
    partsSql: isOrdinary ? partsSql : undefined,
  };
}

function toForeignKey(parts: ReferenceRow[], rules: Rules[] = []): Constraint {
  const [{ name, parent }] = parts;
  const { onDelete, onUpdate } = rules.find((rule) => rule.name === name) ?? {};
  const columns = parts.map(({ field }) => field);
  const references = parts.map(({ target }) => target);
  return { kind: "foreign", name, columns, table: parent, references, onDelete, onUpdate };
}

function toCheck({ name, clause, ...row }: CheckRow, names: string[], mariaDb: boolean): Check {
  const sql = mariaDb ? clause : unescape(clause);
  // MariaDB has no JSON type, and no NOT NULL for a generated column. Checks stand in for both.
  const shape = sql.replace(/`(?:[^`]|``)*`|"(?:[^"]|"")*"/g, "x");
  const ofType = Boolean(row.inColumn) &&
    /^(?:json_valid\(x\)(?: and |$))?(?:x is not null)?$/.test(shape);
  const columns = columnsIn(tokenize(dialects.mysql, sql), names);
  // Such a check is named after its column, unless the column was renamed since.
  const inColumn = row.inColumn ? columns.find((each) => each === name) ?? columns[0] : undefined;
  return { kind: "check", name, columns, sql, inColumn, ofType };
}
