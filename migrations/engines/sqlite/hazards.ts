import type { Engine } from "../engine.ts";

const TABLES = "SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT GLOB 'sqlite_*'";

/** A table that was dropped and is there again has been rebuilt. Any write blocks the others. */
export const watchHazards: Engine["watchHazards"] = async (connection, report) => {
  const watched = (await connection.query<{ name: string }>(TABLES)).map(({ name }) => name);
  const dropped = new Map<string, string>();
  return async (sql, values, send) => {
    const result = await send(sql, values);
    if (!/\b(?:DROP|CREATE|ALTER)\s+TABLE\b/i.test(sql)) return result;
    const present = (await send(TABLES)).rows.map(({ name }) => name);
    for (const table of watched) {
      const drop = new RegExp(
        `\\bDROP\\s+TABLE\\s+(?:IF\\s+EXISTS\\s+)?\\W?${RegExp.escape(table)}(?!\\w)`,
        "i",
      );
      if (drop.test(sql)) dropped.set(table, sql);
      if (!dropped.has(table) || !present.includes(table)) continue;
      report({ sql: dropped.get(table)!, table, rewrites: true, blocks: "writes" });
      dropped.delete(table);
    }
    return result;
  };
};
