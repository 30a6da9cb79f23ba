import { dialects } from "../../../query_builders/dialects.ts";
import type {
  ColumnDescription,
  ColumnKind,
  ReferentialAction,
} from "../../../query_builders/schema/description.ts";
import type { IConnection } from "../../connection.ts";
import { DatabaseException } from "../../database_exception.ts";
import {
  assembleTable,
  type FoundColumn,
  precisionOf,
  withSize,
} from "../../schema/assemble_table.ts";
import type { CatalogReader, Constraint, Index } from "../../schema/catalog.ts";
import { readAllowedValues, standardSyntax } from "../../schema/read_expression.ts";
import { columnsIn, tokenize } from "../../schema/sql_tokens.ts";

const KINDS = new Map<string, ColumnKind>(Object.entries({
  int2: "integer",
  int4: "integer",
  oid: "integer",
  int8: "bigint",
  float4: "float",
  float8: "float",
  numeric: "decimal",
  bool: "boolean",
  varchar: "string",
  bpchar: "string",
  name: "string",
  text: "text",
  citext: "text",
  uuid: "uuid",
  date: "date",
  time: "time",
  timetz: "time",
  timestamp: "instant",
  timestamptz: "instant",
  json: "json",
  jsonb: "json",
  bytea: "bytes",
}));

/** The types that pad, cut or round what is written to them. */
const CHANGES_VALUES = ["bpchar", "name", "float4", "timetz"];

const ACTIONS: Record<string, ReferentialAction> = {
  a: "no action",
  r: "restrict",
  c: "cascade",
  n: "set null",
  d: "set default",
};

/** A relation's name, with its schema unless that is the current one. */
const nameOf = (relation: string) =>
  `(SELECT CASE nspname WHEN current_schema() THEN '' ELSE nspname || '.' END || relname
    FROM pg_class named JOIN pg_namespace space ON space.oid = relnamespace
    WHERE named.oid = ${relation})`;

const namesOf = (relation: string, numbers: string) =>
  `ARRAY(SELECT attname::text FROM unnest(${numbers}) WITH ORDINALITY AS listed (number, place)
    JOIN pg_attribute ON attrelid = ${relation} AND attnum = number ORDER BY place)`;

const TABLES = `SELECT c.oid AS id, ${nameOf("c.oid")} AS name, relkind IN ('v', 'm') AS view
  FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
  WHERE relkind IN ('r', 'p', 'f', 'v', 'm')
    AND (nspname = current_schema() OR nspname = ANY (:schemas::text[]))`;

const COLUMNS = `SELECT attrelid AS owner, attname::text AS name, atttypid AS type,
    format_type(atttypid, atttypmod) AS "sqlType", attnotnull AS required,
    attidentity <> '' AS identity, attgenerated <> '' AS generated,
    pg_get_expr(adbin, adrelid) AS "defaultSql",
    CASE WHEN attcollation NOT IN (0, 100) THEN attcollation::regcollation::text END AS collation,
    (SELECT collname::text FROM pg_collation WHERE oid = attcollation AND NOT collisdeterministic)
      AS "looseCollation"
  FROM pg_attribute LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum
  WHERE attrelid = ANY (?::oid[]) AND attnum > 0 AND NOT attisdropped ORDER BY attnum`;

/** The given types, and all that their domains and arrays are made of. */
const TYPES = `WITH RECURSIVE used (id) AS (
    SELECT unnest(?::oid[])
    UNION SELECT unnest(ARRAY[typbasetype, typelem]) FROM pg_type JOIN used ON oid = id
  )
  SELECT id, typname::text AS name, typbasetype AS base, typnotnull AS required,
    format_type(typbasetype, typtypmod) AS "baseSql", pg_get_expr(typdefaultbin, 0) AS "defaultSql",
    CASE WHEN typoutput = 'array_out'::regproc THEN typelem END AS item, typtype = 'c' AS composite,
    CASE typtype WHEN 'e' THEN
      ARRAY(SELECT enumlabel::text FROM pg_enum WHERE enumtypid = id ORDER BY enumsortorder)
    END AS values
  FROM pg_type JOIN used ON oid = id`;

/** A key to a partitioned table has a copy for each partition, which `conparentid` tells apart. */
const CONSTRAINTS = `SELECT conrelid AS owner, conname::text AS name, contype = 'f' AS foreign,
    ${namesOf("conrelid", "conkey")} AS columns, pg_get_expr(conbin, conrelid) AS sql,
    NOT convalidated AS unproven,
    ${nameOf("confrelid")} AS table, ${namesOf("confrelid", "confkey")} AS references,
    confdeltype::text AS "onDelete", confupdtype::text AS "onUpdate"
  FROM pg_constraint WHERE conrelid = ANY (?::oid[]) AND contype IN ('f', 'c') AND conparentid = 0`;

const INDEXES = `SELECT indrelid AS owner, relname::text AS name,
    CASE WHEN indisprimary THEN 'key' WHEN indisunique THEN 'unique' ELSE 'index' END AS kind,
    ${namesOf("indrelid", "(indkey::int2[])[0:indnkeyatts - 1]")} AS columns,
    indpred IS NOT NULL OR indexprs IS NOT NULL OR NOT indisvalid AS special,
    concat_ws(', ', pg_get_expr(indexprs, indrelid), pg_get_expr(indpred, indrelid)) AS expressions,
    EXISTS (
      SELECT FROM pg_constraint WHERE conrelid = indrelid AND conindid = indexrelid AND contype <> 'f'
    ) AS "inTable"
  FROM pg_index JOIN pg_class ON oid = indexrelid WHERE indrelid = ANY (?::oid[])`;

interface ColumnRow {
  name: string;
  type: number;
  sqlType: string;
  required: boolean;
  identity: boolean;
  generated: boolean;
  defaultSql: string | null;
  collation: string | null;
  looseCollation: string | null;
}

interface TypeRow {
  id: number;
  name: string;
  /** A domain's underlying type, or 0. */
  base: number;
  baseSql: string;
  required: boolean;
  defaultSql: string | null;
  item: number | null;
  composite: boolean;
  values: string[] | null;
}

type IndexRow = Index & { expressions: string };

interface ConstraintRow {
  name: string;
  foreign: boolean;
  unproven: boolean;
  columns: string[];
  sql: string;
  table: string;
  references: string[];
  onDelete: string;
  onUpdate: string;
}

export const postgresqlCatalog: CatalogReader = {
  hasSchemas: true,

  // The catalog qualifies each type and function that is not on the search path.
  withSettings: (connection, read) =>
    connection.transaction(async () => {
      const [{ path, schema }] = await connection.query(
        "SELECT current_setting('search_path') AS path, quote_ident(current_schema()) AS schema",
      );
      if (schema === null) {
        throw new DatabaseException(
          `Cannot find the tables: the role may use no schema in the search path (${path})`,
        );
      }
      const setPath = (path: unknown) =>
        connection.query("SELECT set_config('search_path', ?, true)", [path]);
      await setPath(schema);
      const result = await read();
      // An enclosing transaction would keep the setting.
      await setPath(path);
      return result;
    }),

  async read(connection, { table, schemas = [] }) {
    if (schemas.length > 0) await requireSchemas(connection, schemas);
    const tables = await connection.query<{ id: number; name: string; view: boolean }>(
      `${TABLES} AND ${table === undefined ? "NOT relispartition" : "relname = :table::text"}`,
      table === undefined ? { schemas } : { schemas, table },
    );
    if (tables.length === 0) return [];
    const byTable = async <T>(sql: string) => {
      const rows = await connection.query<T & { owner: number }>(sql, [tables.map(({ id }) => id)]);
      return Map.groupBy(rows, ({ owner }) => owner);
    };
    const columns = await byTable<ColumnRow>(COLUMNS);
    const constraints = await byTable<ConstraintRow>(CONSTRAINTS);
    const indexes = await byTable<IndexRow>(INDEXES);
    const used = new Set([...columns.values()].flat().map(({ type }) => type));
    const typeRows = await connection.query<TypeRow>(TYPES, [[...used]]);
    const types = new Map(typeRows.map((type) => [type.id, type]));
    return tables.map(({ id, name, view }) =>
      assembleTable(standardSyntax(dialects.postgresql), {
        name,
        view,
        columns: (columns.get(id) ?? []).map((row) => toColumn(row, types)),
        constraints: [
          ...(indexes.get(id) ?? []).map((row) => toIndex(row, columns.get(id)!)),
          ...(constraints.get(id) ?? []).map(toConstraint),
        ],
      })
    );
  },
};

async function requireSchemas(connection: IConnection, schemas: readonly string[]): Promise<void> {
  const [missing] = await connection.query<{ name: string }>(
    "SELECT unnest(?::text[]) AS name EXCEPT SELECT nspname::text FROM pg_namespace",
    [schemas],
  );
  if (missing) {
    throw new DatabaseException(`Cannot read schema "${missing.name}": it does not exist`);
  }
}

function toColumn(row: ColumnRow, types: ReadonlyMap<number, TypeRow>): FoundColumn {
  const { name, sqlType, generated } = row;
  const type = types.get(row.type)!;
  const defaultSql = row.defaultSql ?? type.defaultSql;
  const { vendorType, ...shape } = describeType(type, sqlType, types);
  const description: ColumnDescription = {
    ...shape.type === "unknown" ? { type: "unknown", vendorType: sqlType } : shape,
    nullable: !row.required && !type.required,
    autoIncrement: row.identity || defaultSql?.startsWith("nextval("),
    generated,
  };
  const traits = {
    precision: precisionOf(type.base ? type.baseSql : sqlType),
    vendorType,
    collation: row.looseCollation ?? undefined,
  };
  return { name, description, traits, sqlType, defaultSql, collation: row.collation ?? undefined };
}

/** The `vendorType` names the type under any domain, if its kind does not tell how it behaves. */
function describeType(
  type: TypeRow,
  sqlType: string,
  types: ReadonlyMap<number, TypeRow>,
): ColumnDescription {
  if (type.base) return describeType(types.get(type.base)!, type.baseSql, types);
  if (type.values) return { type: "enum", values: type.values };
  if (type.composite) return { type: "unknown", vendorType: `record ${sqlType}` };
  const item = type.item && describeType(types.get(type.item)!, sqlType, types);
  if (item && item.type !== "unknown") return { ...item, array: true };
  const kind = KINDS.get(type.name) ?? "unknown";
  const isUnusual = kind === "unknown" || CHANGES_VALUES.includes(type.name) ||
    sqlType.endsWith(".citext");
  return { ...withSize(kind, sqlType), vendorType: isUnusual ? sqlType : undefined };
}

function toIndex({ expressions, ...index }: IndexRow, columns: readonly ColumnRow[]): Index {
  const tokens = tokenize(dialects.postgresql, expressions);
  const mentioned = columnsIn(tokens, columns.map(({ name }) => name));
  return { ...index, columns: [...new Set([...index.columns, ...mentioned])] };
}

function toConstraint(row: ConstraintRow): Constraint {
  const { name, columns, sql, table, references } = row;
  if (!row.foreign) {
    // The schema builder gives this ending to the check that makes a column an enum.
    const ofType = name.endsWith("_enum") &&
      readAllowedValues(standardSyntax(dialects.postgresql), sql) !== undefined;
    return { kind: "check", name, columns, sql, ofType, unproven: row.unproven };
  }
  const [onDelete, onUpdate] = [ACTIONS[row.onDelete], ACTIONS[row.onUpdate]];
  return { kind: "foreign", name, columns, table, references, onDelete, onUpdate };
}
