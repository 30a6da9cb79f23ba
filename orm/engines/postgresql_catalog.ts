import type { BatchTable, Container } from "./engine.ts";

/** What a mapping does not say of its table. */
export interface TableFacts {
  readonly containers: ReadonlyMap<string, Container>;
  /** Whether a rule replaces some inserts, which makes the server refuse RETURNING. */
  readonly hasInsertRule: boolean;
  /** Whether a policy or a privilege may let a row be inserted but not read, even by RETURNING. */
  readonly mayHideRows: boolean;
  readonly hasDeferrableKey: boolean;
  /** The sequence that fills the id. */
  readonly sequence: string | null;
}

interface Column {
  name: string;
  container: Container | null;
  ruled: boolean;
  hides: boolean;
  defers: boolean;
  sequence: string | null;
}

// A domain has the output function of its base type.
const COLUMNS = `SELECT a.attname AS name,
  CASE WHEN t.typoutput IN ('json_out'::regproc, 'jsonb_out'::regproc) THEN 'json'
    WHEN t.typcategory = 'A' THEN 'array' END AS container,
  EXISTS (SELECT FROM pg_rewrite WHERE ev_class = a.attrelid AND ev_type = '3' AND is_instead
    AND ev_action::text !~ ':returningList [(]') AS ruled,
  c.relrowsecurity OR NOT has_any_column_privilege(c.oid, 'SELECT') AS hides,
  EXISTS (SELECT FROM pg_index WHERE indrelid = c.oid AND NOT indimmediate) AS defers,
  COALESCE(pg_get_serial_sequence(a.attrelid::regclass::text, a.attname),
    substring(pg_get_expr(d.adbin, d.adrelid) FROM 'nextval[(]+''(.+)''::')) AS sequence
FROM pg_attribute a JOIN pg_type t ON t.oid = a.atttypid JOIN pg_class c ON c.oid = a.attrelid
  LEFT JOIN pg_attrdef d ON d.adrelid = a.attrelid AND d.adnum = a.attnum
WHERE a.attrelid = to_regclass(?) AND a.attnum > 0`;

const known = new WeakMap<BatchTable, TableFacts>();

/** Asks the server once for each mapper, or until the table exists. */
export async function factsOf(table: BatchTable): Promise<TableFacts> {
  if (known.has(table)) return known.get(table)!;
  const columns = await table.db.query<Column>(COLUMNS, [table.sql]);
  const facts = {
    containers: new Map(columns.flatMap((it) => it.container ? [[it.name, it.container]] : [])),
    hasInsertRule: columns.some(({ ruled }) => ruled),
    mayHideRows: columns.some(({ hides }) => hides),
    hasDeferrableKey: columns.some(({ defers }) => defers),
    sequence: columns.find(({ name }) => name === table.id)?.sequence ?? null,
  };
  if (columns.length > 0) known.set(table, facts);
  return facts;
}
