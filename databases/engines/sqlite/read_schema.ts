import { dialects } from "../../../query_builders/dialects.ts";
import type { ColumnKind } from "../../../query_builders/schema/description.ts";
import type { IConnection } from "../../connection.ts";
import { DatabaseException } from "../../database_exception.ts";
import {
  assembleTable,
  type FoundColumn,
  precisionOf,
  withSize,
} from "../../schema/assemble_table.ts";
import type { CatalogReader, CatalogTable, Constraint } from "../../schema/catalog.ts";
import { standardSyntax } from "../../schema/read_expression.ts";
import {
  columnsIn,
  findName,
  referentialActions,
  type SqlToken,
  tokenize,
  unquote,
} from "../../schema/sql_tokens.ts";
import {
  type Clause,
  commentedType,
  firstList,
  isConstraint,
  isTypeCheck,
  parseTable,
  type TableItem,
} from "./parse_table.ts";

/** A declared type is free text. The first pattern that matches decides. */
const KINDS: [RegExp, ColumnKind][] = [
  [/^BOOL(?:EAN)?\b/i, "boolean"],
  [/\b(?:BIG ?INT|INT8)\b/i, "bigint"],
  [/\b(?:(?:TINY|SMALL|MEDIUM)?INT[24]?|INTEGER)\b/i, "integer"],
  [/^JSON/i, "json"],
  [/^UUID\b/i, "uuid"],
  [/CHAR/i, "string"],
  [/TEXT|CLOB/i, "text"],
  [/^(?:DATETIME|TIMESTAMP)/i, "instant"],
  [/^DATE$/i, "date"],
  [/^TIME\b/i, "time"],
  [/^(?:DECIMAL|NUMERIC)\b/i, "decimal"],
  [/REAL|FLOA|DOUB/i, "float"],
  [/BLOB|BINARY/i, "bytes"],
];

/** Starts the name of an index that the schema builder derives from another, to sort by time. */
export const TIME_INDEX = "opulent_time_";

/** Shadow tables hold the data of a virtual table, such as a full-text index. */
const OBJECTS = `SELECT type, name, tbl_name AS owner, sql FROM main.sqlite_schema
  WHERE sql IS NOT NULL AND type <> 'trigger' AND name NOT LIKE 'sqlite!_%' ESCAPE '!'
    AND NOT (type = 'index' AND name GLOB '${TIME_INDEX}*')
    AND name NOT IN (SELECT name FROM pragma_table_list WHERE schema = 'main' AND type = 'shadow')`;

/** `hidden` is 1 for a virtual table's hidden column, and more for a generated one. */
const COLUMNS = `SELECT name, type, "notnull" AS required, dflt_value AS defaultSql, pk, hidden
  FROM pragma_table_xinfo(?, 'main') WHERE hidden <> 1`;

const SQLITE_ERROR = "1";

interface SchemaObject {
  type: "table" | "view" | "index";
  name: string;
  owner: string;
  sql: string;
}

interface ColumnRow {
  name: string;
  type: string;
  required: number;
  defaultSql: string | null;
  pk: number;
  hidden: number;
}

export const sqliteCatalog: CatalogReader = {
  hasSchemas: false,
  // Times are kept as text or as numbers, and a declared type need not be what a column holds.
  overrides: {
    float: ["integer", "bigint", "decimal", "unknown"],
    boolean: ["string", "text"],
    string: ["boolean", "date", "time", "instant", "bytes"],
    text: ["boolean", "date", "time", "instant", "bytes"],
    uuid: ["bytes"],
    enum: ["boolean"],
    date: ["integer", "bigint", "float"],
    time: ["integer", "bigint", "float"],
    instant: ["integer", "bigint", "float"],
    json: ["string", "text", "bytes", "unknown"],
    bytes: ["json"],
    unknown: KINDS.map(([, kind]) => kind),
  },
  async read(connection, { table }) {
    const objects = await connection.query<SchemaObject>(
      `${OBJECTS} AND (:table IS NULL OR tbl_name = :table COLLATE NOCASE)`,
      { table: table ?? null },
    );
    const indexes = Map.groupBy(objects.filter(({ type }) => type === "index"), (i) => i.owner);
    const tables: CatalogTable[] = [];
    for (const object of objects.filter(({ type }) => type !== "index")) {
      const columns = await readColumns(connection, object.name);
      tables.push(toTable(object, columns, indexes.get(object.name) ?? []));
    }
    return resolveReferences(tables);
  },
};

/** A view of a dropped table, or a virtual table whose module is missing, has no columns. */
async function readColumns(connection: IConnection, table: string): Promise<ColumnRow[]> {
  try {
    return await connection.query<ColumnRow>(COLUMNS, [table]);
  } catch (error) {
    if (error instanceof DatabaseException && error.code === SQLITE_ERROR) return [];
    throw error;
  }
}

/** The table's own constraints come first, in the order of their clauses. The rebuild needs that. */
function toTable(object: SchemaObject, rows: ColumnRow[], indexes: SchemaObject[]): CatalogTable {
  const parsed = object.sql.startsWith("CREATE TABLE") ? parseTable(object.sql) : undefined;
  const items = parsed?.items ?? [];
  const names = rows.map(({ name }) => name);
  const key = rows.filter(({ pk }) => pk > 0);
  // A quirk that SQLite keeps: a column's own PRIMARY KEY DESC does not make it the row id.
  const descending = items.flatMap(({ clauses }) => clauses)
    .some(({ keyword, tokens }) => keyword === "PRIMARY" && tokens[2]?.word === "DESC");
  const isRowid = key.length === 1 && key[0].type === "INTEGER" && !parsed?.withoutRowid &&
    !descending;
  return assembleTable(standardSyntax(dialects.sqlite), {
    name: object.name,
    view: object.type === "view",
    columns: rows.map((row, index) => toColumn(row, items[index], isRowid && row.pk > 0)),
    constraints: [
      ...items.flatMap(({ column, clauses }) =>
        clauses.filter(isConstraint).map((clause) => toConstraint(clause, column, names))
      ),
      ...indexes.map((index) => toIndex(index, names)),
    ],
  });
}

function toColumn(row: ColumnRow, item: TableItem | undefined, isRowid: boolean): FoundColumn {
  const { name, defaultSql } = row;
  const sqlType = (item && commentedType(item)) ?? row.type;
  const kind = KINDS.find(([pattern]) => pattern.test(sqlType))?.[1];
  const description = {
    ...kind
      ? withSize(kind, sqlType)
      : { type: "unknown" as const, vendorType: sqlType || undefined },
    nullable: !row.required && !row.pk,
    autoIncrement: isRowid,
    generated: row.hidden > 0,
  };
  const collation = item?.clauses.find(({ keyword }) => keyword === "COLLATE")?.tokens[1].text;
  // Without the schema builder's check, these may be stored in forms that take more work to compare.
  const isUnchecked = (kind === "boolean" || kind === "instant") &&
    !item?.clauses.some(isTypeCheck);
  const isFolded = (kind === "string" || kind === "text") &&
    !/^\W?binary/i.test(collation ?? "binary");
  const traits = {
    precision: precisionOf(sqlType),
    vendorType: isUnchecked ? sqlType : undefined,
    collation: isFolded ? collation!.toUpperCase() : undefined,
  };
  return { name, description, traits, sqlType, defaultSql, collation };
}

function toConstraint(clause: Clause, column: string | undefined, names: string[]): Constraint {
  const { keyword, name, tokens, body } = clause;
  if (keyword === "CHECK") {
    const sql = body.slice(tokens[1].start - tokens[0].start);
    const columns = columnsIn(tokens, names);
    return { kind: "check", name, columns, sql, ofType: isTypeCheck(clause) };
  }
  const columns = column === undefined
    ? listedNames(tokens).map((listed) => findName(names, listed) ?? listed)
    : [column];
  if (keyword === "PRIMARY") return { kind: "key", name, columns, inTable: true };
  if (keyword === "UNIQUE") return { kind: "unique", name, columns, inTable: true };
  const target = tokens.slice(tokens.findIndex(({ word }) => word === "REFERENCES") + 1);
  return {
    kind: "foreign",
    name,
    columns,
    table: unquote(target[0].text),
    references: listedNames(target),
    ...referentialActions(target),
  };
}

function listedNames(tokens: readonly SqlToken[]): string[] {
  return firstList(tokens).map(([{ text }]) => unquote(text));
}

function toIndex({ name, sql }: SchemaObject, names: string[]): Constraint {
  const tokens = tokenize(dialects.sqlite, sql);
  const plain = firstList(tokens).map(([first, next]) =>
    !next || /^(?:ASC|DESC|COLLATE)$/.test(next.word)
      ? findName(names, unquote(first.text))
      : undefined
  );
  const special = plain.includes(undefined) || tokens.some(({ word }) => word === "WHERE");
  const afterTable = tokens.slice(tokens.findIndex(({ text }) => text === "("));
  const columns = special ? columnsIn(afterTable, names) : plain as string[];
  return { kind: tokens[1].word === "UNIQUE" ? "unique" : "index", name, columns, special };
}

/** A foreign key may spell its parent in another case, and may leave out the parent's columns. */
function resolveReferences(tables: CatalogTable[]): CatalogTable[] {
  const byName = new Map(tables.map((table) => [table.name, table]));
  const tableNames = [...byName.keys()];
  const resolve = (constraint: Constraint): Constraint => {
    if (constraint.kind !== "foreign") return constraint;
    const parent = byName.get(findName(tableNames, constraint.table) ?? "");
    if (!parent) return constraint;
    const names = parent.columns.map(({ name }) => name);
    const references = constraint.references.length > 0
      ? constraint.references.map((name) => findName(names, name) ?? name)
      : parent.constraints.find(({ kind }) => kind === "key")?.columns ?? [];
    return { ...constraint, table: parent.name, references };
  };
  return tables.map((table) => ({ ...table, constraints: table.constraints.map(resolve) }));
}
