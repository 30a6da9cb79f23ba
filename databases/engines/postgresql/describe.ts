import { dialects } from "../../../query_builders/dialects.ts";
import {
  type CellKind,
  type Describer,
  type ResultColumn,
  type ValueType,
  wideInteger,
} from "../describing.ts";
import type { PostgresJsClient } from "./postgres_js.ts";

/** What the driver gives for each type, and for its arrays. Any other type is given as text. */
const RESULTS: [ResultColumn["typesFor"], scalars: number[], arrays: number[]][] = [
  [() => ["boolean"], [16], [1000]],
  [() => ["Uint8Array"], [17], [1001]],
  [wideInteger, [20], [1016]],
  [() => ["number"], [21, 23, 26, 700, 701], [1005, 1007, 1028, 1021, 1022]],
  [() => undefined, [114, 3802], [199, 3807]],
  [() => ["Date"], [1114, 1184], [1115, 1185]],
  [() => ["string"], [], [1002, 1003, 1009, 1014, 1015, 1182, 1183, 1270, 1187, 1231, 2951]],
  [() => ["string"], [], [651, 1040, 1041]],
];

/** What a placeholder of each type takes. */
const PARAMETERS: [ValueType[], number[]][] = [
  [["boolean"], [16]],
  [["Uint8Array"], [17]],
  [["number", "bigint"], [20, 21, 23, 700, 701]],
  [["number", "bigint", "string"], [1700]],
  [["Date", "string"], [1082, 1114, 1184]],
  [["string"], [25, 1042, 1043, 1083, 2950]],
];

const RELATION = `
  SELECT c.oid::int8 AS id, c.relkind = 'v' OR c.relhasrules AS redirects,
    CASE n.nspname WHEN current_schema() THEN c.relname::text ELSE n.nspname || '.' || c.relname END
      AS name,
    CASE c.relkind WHEN 'v' THEN pg_get_viewdef(c.oid) END AS definition
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE c.oid = to_regclass($1)`;

// A read includes the rows of child tables. NOT NULL does not hold for a foreign table's rows, nor
// for those from before a constraint that is NOT VALID.
const COLUMNS = `
  WITH RECURSIVE family (id) AS (
    SELECT $1::oid UNION SELECT inhrelid FROM pg_inherits JOIN family ON inhparent = id
  )
  SELECT a.attname AS name,
    CASE
      WHEN t.typcategory = 'A' THEN 'list'
      WHEN t.typcategory = 'S' THEN 'text'
      WHEN t.typoutput::text IN ('int2out', 'int4out') THEN 'integer'
      WHEN t.typoutput::text NOT IN ('json_out', 'jsonb_out') THEN 'other'
    END AS kind,
    EXISTS (
      SELECT FROM family
        JOIN pg_class c ON c.oid = id
        JOIN pg_attribute own ON own.attrelid = id AND own.attname = a.attname
      WHERE NOT own.attnotnull OR c.relkind = 'f' OR EXISTS (
        SELECT FROM pg_constraint
        WHERE conrelid = id AND contype = 'n' AND NOT convalidated AND own.attnum = ANY (conkey)
      )
    ) AS nullable
  FROM pg_attribute a JOIN pg_type t ON t.oid = a.atttypid
  WHERE a.attrelid = $1 AND a.attnum > 0 AND NOT a.attisdropped
  ORDER BY a.attnum`;

export const describer: Describer = {
  async statement(session, sql) {
    const { types, columns } = await (session.native as PostgresJsClient).describe(sql);
    return {
      columns: Array.from(columns ?? [], ({ name, type }) => resultColumn(name, type)),
      parameters: types.map((type) => PARAMETERS.find(([, ids]) => ids.includes(type))?.[0]),
    };
  },

  async relation(session, name) {
    const quoted = name.map(dialects.postgresql.quoteIdentifier).join(".");
    const { rows: [found] } = await session.run(RELATION, [quoted]);
    if (!found) return undefined;
    const { rows } = await session.run(COLUMNS, [found.id]);
    return {
      name: String(found.name),
      columns: rows.map(({ name, kind, nullable }) => ({
        name: String(name),
        nullable: Boolean(nullable),
        kinds: kind ? [kind as CellKind] : undefined,
      })),
      definition: found.definition as string | null ?? undefined,
      redirectsWrites: Boolean(found.redirects),
    };
  },
};

function resultColumn(name: string, type: number): ResultColumn {
  const [ofItem, , arrays] = RESULTS.find(([, ...ids]) => ids.flat().includes(type)) ?? [];
  if (!ofItem || !arrays?.includes(type)) return { name, typesFor: ofItem ?? (() => ["string"]) };
  // An array's type does not tell its depth, so only a `list` is taken to be flat.
  const isFlat = (kinds?: readonly CellKind[]) => kinds?.every((kind) => kind === "list");
  return { name, isList: true, typesFor: (kinds) => isFlat(kinds) ? ofItem(undefined) : undefined };
}
