/** Where times are text, a foreign key needs the very text that its parent has. */
import { parseInstant } from "../../internal/instants.ts";
import type { Codec } from "../../query_builders/schema/codec.ts";
import type { RowGroup } from "../engines/chunks.ts";
import type { BatchTable } from "../engines/engine.ts";
import { toPart } from "./keys.ts";
import type { TableLayout } from "./layout.ts";

interface Child extends BatchTable {
  readonly layout: TableLayout;
  codec(column: string): Codec;
}

/** The columns of times that refer to others. Those of the schema builder have only one form. */
export function timeReferences({ description }: TableLayout) {
  return (description?.foreignKeys ?? []).flatMap(({ columns, table, references }) =>
    columns.flatMap((column, index) => {
      const { type, vendorType } = description!.columns[column];
      return type === "instant" && vendorType ? [{ column, table, key: references[index] }] : [];
    })
  );
}

/** Puts the parent's text in place of each time that refers to one. */
export async function spellAsParents(child: Child, { columns, rows }: RowGroup): Promise<void> {
  for (const { column, table, key } of timeReferences(child.layout)) {
    const at = columns.indexOf(column);
    const referring = rows.filter((row) => row[at] instanceof Date);
    if (referring.length === 0) continue;
    const name = child.quote(key);
    const { sql, values } = child.codec(column).equals(name, referring.map((row) => row[at]));
    const query = `SELECT +${name} AS text FROM ${child.quote(table)} WHERE ${sql}`;
    const found = await child.db.query<{ text: string }>(query, values);
    const texts = new Map(found.map(({ text }) => [toPart(parseInstant(text)), text]));
    for (const row of referring) row[at] = texts.get(toPart(row[at])) ?? row[at];
  }
}
