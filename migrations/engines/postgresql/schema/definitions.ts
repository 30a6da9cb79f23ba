import type { IConnection } from "../../../../databases/connection.ts";
import type { Definition } from "../../../schema/schema_engine.ts";

// A new database has no statistics of its catalogs. `NOT IN` makes one hash all the same, where
// `NOT EXISTS` would scan a catalog for every object.

/** Whether an object is in the current schema, and was not brought by an extension. */
const isOwn = (object: string, schema: string) =>
  `${schema} = (SELECT to_regnamespace(quote_ident(current_schema())))
    AND ${object} NOT IN (SELECT objid FROM pg_depend WHERE deptype = 'e')`;

const DEFINITIONS = `WITH own AS (
    SELECT oid AS id, relname::text AS "table", * FROM pg_class WHERE ${
  isOwn("oid", "relnamespace")
}
  )
  SELECT 'table' AS kind, "table", '' AS name, concat_ws(' ', pg_get_partkeydef(id),
      pg_get_expr(relpartbound, id), CASE WHEN relrowsecurity THEN 'ROW LEVEL SECURITY' END) AS sql
    FROM own WHERE relkind IN ('r', 'p', 'f')
  UNION ALL SELECT 'view', "table", '', pg_get_viewdef(id, true) FROM own WHERE relkind IN ('v', 'm')
  UNION ALL SELECT 'column', "table", attname::text, concat_ws(' ', format_type(atttypid, atttypmod),
      CASE WHEN attcollation NOT IN (0, 100) THEN 'COLLATE ' || attcollation::regcollation END,
      CASE WHEN attnotnull THEN 'NOT NULL' END, CASE WHEN attidentity <> '' THEN 'IDENTITY' END,
      CASE attgenerated WHEN '' THEN 'DEFAULT ' ELSE 'AS ' END || pg_get_expr(adbin, adrelid, true))
    FROM own JOIN pg_attribute ON attrelid = id
      LEFT JOIN pg_attrdef ON adrelid = id AND adnum = attnum
    WHERE relkind IN ('r', 'p', 'f') AND attnum > 0 AND NOT attisdropped
  UNION ALL SELECT 'constraint', "table", conname::text, pg_get_constraintdef(c.oid, true)
    FROM own JOIN pg_constraint c ON conrelid = id WHERE contype <> 'n'
  UNION ALL SELECT 'index', "table", (SELECT relname::text FROM pg_class WHERE oid = indexrelid),
      pg_get_indexdef(indexrelid, 0, true) || CASE WHEN indisvalid THEN '' ELSE ' INVALID' END
    FROM own JOIN pg_index ON indrelid = id
    WHERE indexrelid NOT IN (SELECT conindid FROM pg_constraint WHERE contype <> 'f')
  UNION ALL SELECT 'trigger', "table", tgname::text, pg_get_triggerdef(t.oid, true)
    FROM own JOIN pg_trigger t ON tgrelid = id WHERE NOT tgisinternal
  UNION ALL SELECT 'policy', "table", polname::text, concat_ws(' ', polcmd,
      pg_get_expr(polqual, id, true), pg_get_expr(polwithcheck, id, true))
    FROM own JOIN pg_policy ON polrelid = id
  UNION ALL SELECT 'sequence', NULL, "table", '' FROM own WHERE relkind = 'S'
    AND id NOT IN (SELECT objid FROM pg_depend WHERE deptype IN ('a', 'i'))
  UNION ALL SELECT 'type', NULL, typname::text, CASE typtype WHEN 'd' THEN format_type(typbasetype, typtypmod)
      ELSE ARRAY(SELECT enumlabel FROM pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder)::text END
    FROM pg_type t WHERE typtype IN ('e', 'd') AND ${isOwn("t.oid", "typnamespace")}
  UNION ALL SELECT 'function', NULL, p.oid::regprocedure::text, prosrc
    FROM pg_proc p WHERE ${isOwn("p.oid", "pronamespace")}`;

/** A change of type or a restored dump moves these casts about, to the same effect. */
const TEXT_CAST = /::(?:character varying|text)(?:\[\])?/g;

export async function definitions(connection: IConnection): Promise<Definition[]> {
  const rows = await connection.query<Definition>(DEFINITIONS);
  return rows.map((row) => ({ ...row, sql: row.sql.replace(TEXT_CAST, "") }));
}
