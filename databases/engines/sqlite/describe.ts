import type { DatabaseSync } from "node:sqlite";
import type { CellKind, Describer, ValueType } from "../describing.ts";
import { decoderFor } from "./values.ts";

/** What a column of each declared type holds. The first that matches counts, as for affinity. */
const KINDS: [RegExp, CellKind][] = [
  [/BIG\s*INT|INT8/i, "bigint"],
  [/INT|^BOOL/i, "integer"],
  [/^(?:DATETIME|TIMESTAMP)/i, "time"],
  [/CHAR|CLOB|TEXT|^(?:DATE|TIME|UUID)\b/i, "text"],
  [/BLOB/i, "bytes"],
  [/REAL|FLOA|DOUB|^(?:DECIMAL|NUMERIC)\b/i, "float"],
];

/** Cells of each kind, as SQLite gives them. */
const SAMPLES: Partial<Record<CellKind, unknown[]>> = {
  integer: [1n],
  bigint: [1n, 2n ** 60n],
  float: [1.5],
  text: ["text"],
  time: ["2000-01-01T00:00:00.000Z"],
  bytes: [new Uint8Array()],
};

// Only an INTEGER key, which needs no index, is never NULL without saying NOT NULL.
const COLUMNS = `
  SELECT c.name, c.type, c."notnull" OR c.pk > 0 AND NOT EXISTS (
      SELECT 1 FROM pragma_index_list(t.name) WHERE origin = 'pk'
    ) AS required, t.name AS owner, t.type = 'view' AS isView, t.rootpage = 0 AS isComputed, t.sql
  FROM sqlite_schema t, pragma_table_xinfo(t.name) c
  WHERE t.name = ? COLLATE NOCASE AND t.type IN ('table', 'view') AND c.hidden <> 1
  ORDER BY c.cid`;

export const describer: Describer = {
  statement(session, sql) {
    const columns = (session.native as DatabaseSync).prepare(sql).columns();
    return Promise.resolve({
      columns: columns.map(({ name, type }) => ({
        name,
        // SQLite knows no type for an expression, so the driver's own decoder is tried on samples.
        typesFor: (kinds?: readonly CellKind[]) =>
          kinds?.flatMap((kind) => SAMPLES[kind] ?? []).map(decoderFor(type)).map(typeOf),
      })),
      parameters: [],
    });
  },

  async relation(session, name) {
    const { rows } = await session.run(COLUMNS, [name.at(-1)]);
    if (rows.length === 0) return undefined;
    const [{ owner, isView, isComputed, sql }] = rows;
    return {
      name: String(owner),
      columns: rows.map(({ name, type, required }) => {
        const kind = !isComputed && KINDS.find(([pattern]) => pattern.test(String(type)))?.[1];
        return {
          name: String(name),
          nullable: !required || Boolean(isComputed),
          kinds: kind ? [kind] : undefined,
        };
      }),
      definition: isView ? String(sql) : undefined,
      redirectsWrites: Boolean(isView),
    };
  },
};

function typeOf(value: unknown): ValueType {
  return (typeof value === "object" ? value!.constructor.name : typeof value) as ValueType;
}
