import type { Dialect } from "../../../query_builders/dialect.ts";
import type { SchemaDescription } from "../../../query_builders/schema/description.ts";

// This reads masked SQL, in which a quoted name is a run of apostrophes.
const INSERT = /^\s*(?:INSERT(?:\s+OR\s+REPLACE)?|REPLACE)\s+INTO\s+([\w$.']+)\s*\(([^()]+)\)/di;

const bare = (name: string) => name.replace(/["`[\]]/g, "").trim().toLowerCase();

/** Says which required columns an INSERT leaves out of its list. Preparing it does not show that. */
export function omittedColumns(
  dialect: Dialect,
  sql: string,
  { tables }: SchemaDescription,
): string | undefined {
  const [name, list] = INSERT.exec(dialect.mask(sql))?.indices?.slice(1)
    .map((range) => bare(sql.slice(...range!))) ?? [];
  const table = name && Object.entries(tables).find(([each]) => bare(each) === name)?.[1];
  if (!table || table.view || /^select\s/.test(list)) return undefined;
  const given = list.replace(/--.*|\/\*[^]*?\*\//g, "").split(",").map(bare);
  const omitted = Object.entries(table.columns).filter(([name, column]) =>
    !given.includes(bare(name)) && column.default === undefined &&
    !column.nullable && !column.autoIncrement && !column.generated
  ).map(([name]) => `"${name}"`);
  if (omitted.length === 0) return undefined;
  return `This INSERT leaves out the required column${omitted.length > 1 ? "s" : ""} ${
    omitted.join(", ")
  }`;
}
