import type { IConnection } from "../../../../databases/connection.ts";
import type { ColumnDescription } from "../../../../query_builders/schema/description.ts";
import { dialects } from "../../../../query_builders/dialects.ts";
import { isWidening } from "../../../schema/check_rows.ts";
import { TEXTS } from "../../../schema/column_spec.ts";
import type { ChangedColumn, Trial } from "../../../schema/schema_engine.ts";
import { words } from "../../../schema/write_sql.ts";
import { defaultSql, IDENTITY, literal, typeSql } from "./columns.ts";

const quote = dialects.postgresql.quoteIdentifier;

const NUMBERS = ["integer", "bigint", "float", "decimal"];
const TIMES = ["date", "instant"];

/** What a change of type resets, where it is not the type's own. */
const STORAGE = `SELECT CASE WHEN attstorage <> typstorage THEN
      CASE attstorage WHEN 'p' THEN 'PLAIN' WHEN 'e' THEN 'EXTERNAL' WHEN 'm' THEN 'MAIN' ELSE 'EXTENDED' END
    END AS storage,
    CASE to_jsonb(a) ->> 'attcompression' WHEN 'p' THEN 'pglz' WHEN 'l' THEN 'lz4' END AS compression
  FROM pg_attribute a JOIN pg_type t ON t.oid = atttypid
  WHERE attrelid = ?::text::regclass AND attname = ?::text`;

/** The sequence that numbers a column, whether the column owns it or only its default uses it. */
const SEQUENCE = `SELECT coalesce(pg_get_serial_sequence(:table, :column), (
    SELECT min(refobjid::regclass::text) FROM pg_attribute
      JOIN pg_attrdef d ON adrelid = attrelid AND adnum = attnum
      JOIN pg_depend ON classid = 'pg_attrdef'::regclass AND objid = d.oid
      JOIN pg_sequence ON seqrelid = refobjid
    WHERE attrelid = :table::text::regclass AND attname = :column::text
  )) AS sequence`;

/** Gives a column, which has its new name already, its new definition. */
export async function changeColumn(
  connection: IConnection,
  table: string,
  column: ChangedColumn,
): Promise<void> {
  const { name, old, spec } = column;
  const wasNumbered = old.description.autoIncrement;
  const keepsNumbering = wasNumbered && spec.autoIncrement;
  const initial = defaultSql(spec);
  const steps = [
    wasNumbered && !keepsNumbering && "DROP IDENTITY IF EXISTS",
    !keepsNumbering && "DROP DEFAULT",
    ...changesType(column) ? await typeSteps(connection, table, column) : [],
    spec.nullable ? "DROP NOT NULL" : "SET NOT NULL",
    initial && `SET DEFAULT ${initial}`,
    spec.autoIncrement && !wasNumbered && `ADD ${IDENTITY}`,
  ];
  for (const step of steps) {
    if (step) await connection.execute(`ALTER TABLE ${quote(table)} ALTER ${quote(name)} ${step}`);
  }
  if (spec.autoIncrement) await adjustSequence(connection, table, column);
}

/** PostgreSQL refuses to set the type of a column that a view uses, even to the same type. */
export function changesType(column: ChangedColumn): boolean {
  return !keepsType(column) || column.spec.using !== undefined;
}

export function keepsType({ old, spec }: ChangedColumn): boolean {
  return typeSql(spec) === old.sqlType;
}

export async function* tryType(
  connection: IConnection,
  table: string,
  column: ChangedColumn,
): AsyncIterable<Trial> {
  if (!changesType(column) || isWidening(column)) return;
  const { old, spec } = column;
  // No row may be written between this trial and the change.
  await connection.execute(`LOCK TABLE ${quote(table)}`);
  const before = exactly(quote(old.name), old.description);
  const after = exactly(`CAST(${conversion(old.name, column)} AS ${bareType(column)})`, spec);
  yield* connection.stream<Trial>(
    `SELECT * FROM (
      SELECT ${before} AS before, ${after} AS after FROM ${quote(table)}
      WHERE num_nonnulls(${quote(old.name)}) = 1
    ) AS trial WHERE before::text COLLATE "C" <> after::text COLLATE "C"`,
  );
}

/** The type without a collation, which a vendor's type may have. */
function bareType({ spec }: ChangedColumn): string {
  return typeSql(spec).replace(/\sCOLLATE\s[^]*/i, "");
}

/** Unlike a cast to text, `concat` keeps the padding of a `char(n)`. */
function exactly(sql: string, { type, array }: Pick<ColumnDescription, "type" | "array">): string {
  if (type === "bytes" && !array) return sql;
  return type === "boolean" && !array ? `(${sql})::integer` : `concat(${sql})`;
}

async function typeSteps(
  connection: IConnection,
  table: string,
  column: ChangedColumn,
): Promise<string[]> {
  const { name, old, spec } = column;
  const [{ storage, compression }] = await connection.query(STORAGE, [quote(table), name]);
  const [{ collatable, varies }] = await connection.query(
    `SELECT typcollation <> 0 AS collatable, typstorage <> 'p' AS varies
    FROM pg_type WHERE oid = ?::text::regtype`,
    [bareType(column)],
  );
  const keepsCollation = collatable && old.collation && bareType(column) === typeSql(spec);
  const using = `USING ${spec.using ?? conversion(name, column)}`;
  return [
    words("TYPE", typeSql(spec), !!keepsCollation && `COLLATE ${old.collation}`, using),
    ...varies && storage ? [`SET STORAGE ${storage}`] : [],
    ...varies && compression ? [`SET COMPRESSION ${compression}`] : [],
  ];
}

function conversion(name: string, column: ChangedColumn): string {
  const { old: { description }, spec: { type: to } } = column;
  const [value, from] = [quote(name), description.array ? "unknown" : description.type];
  const throughText = `${value}::text::${bareType(column)}`;
  // A plain cast would add digits to a `real`, and keep only 15 of a double.
  if (from === "float" && (to === "float" || to === "decimal")) return throughText;
  const alike = [NUMBERS, TIMES, TEXTS].some((kinds) => kinds.includes(from) && kinds.includes(to));
  if (alike) return value;
  // The other engines store a boolean as 0 or 1.
  if (from === "boolean" && [...NUMBERS, ...TEXTS].includes(to)) return `${value}::integer`;
  if (from === "bytes" && TEXTS.includes(to)) return `convert_from(${value}, 'UTF8')`;
  if (to === "bytes" && TEXTS.includes(from)) return `convert_to(${value}::text, 'UTF8')`;
  return TEXTS.includes(to) ? `${value}::text` : throughText;
}

/** Widens a column's sequence, or moves a new sequence past the rows. */
async function adjustSequence(
  connection: IConnection,
  table: string,
  { name, old, spec }: ChangedColumn,
): Promise<void> {
  const [{ sequence }] = await connection.query<{ sequence: string | null }>(SEQUENCE, {
    table: quote(table),
    column: name,
  });
  if (sequence === null) return;
  if (!old.description.autoIncrement) {
    await connection.execute(
      `SELECT setval(${literal(sequence)}, max(${quote(name)})) FROM ${quote(table)}
      WHERE ${quote(name)} > 0`,
    );
    return;
  }
  // Other tables may share the sequence, so it is never narrowed.
  const isNarrow = `SELECT FROM pg_sequence WHERE seqrelid = ?::text::regclass
    AND seqtypid::regtype::text NOT IN (?, 'bigint')`;
  if ((await connection.query(isNarrow, [sequence, spec.type])).length === 0) return;
  await connection.execute(`ALTER SEQUENCE ${sequence} AS ${spec.type}`);
}
