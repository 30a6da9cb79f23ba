import type { Row } from "../../../databases/driver.ts";
import { parseInstant, storedTextOf } from "../../../internal/instants.ts";
import type { CompiledQuery } from "../../../query_builders/writing/compile_sql.ts";
import { NOTHING } from "../../data_mappers/table/conditions.ts";
import type { SortTerm } from "../definition/mapping.ts";
import { InvalidCriteriaException } from "../../invalid_criteria_exception.ts";
import { toPart } from "../storage/keys.ts";
import type { SchemaTable } from "../storage/schema_table.ts";
import { joined } from "./where.ts";

/** Each cell is written as a letter for its type, and its text. */
const READERS: Record<string, (text: string) => unknown> = {
  s: String,
  n: Number,
  i: BigInt,
  b: (text) => text === "true",
  d: parseInstant,
  x: Uint8Array.fromHex,
};

/**
 * Marks a place in an order by the values that the database sorts by. These are selected apart from
 * the entity's columns, because a property may be edited, converted or rounded.
 */
export class Cursors {
  readonly #table: SchemaTable;
  readonly #order: readonly SortTerm[];
  readonly #expressions: string[];

  constructor(table: SchemaTable, order: readonly SortTerm[]) {
    this.#table = table;
    this.#order = order;
    this.#expressions = order.map(({ field: { column, description, property } }) => {
      if (description.array) {
        throw new InvalidCriteriaException(`Cannot page by the list "${property}"`);
      }
      const sql = table.column(column).comparable(table.sql);
      return table.engine.sortValue?.(sql, description.type) ?? sql;
    });
  }

  /** The select items that `after` reads. */
  get extras(): string {
    return this.#expressions.map((sql, index) => `, ${sql} AS cursor__${index}`).join("");
  }

  /** The cursor for the rows after this one. */
  after(row: Row): string {
    const cells = JSON.stringify(this.#order.map((_, index) => writeCell(row[`cursor__${index}`])));
    const bytes = new TextEncoder().encode(this.#checksum(cells) + cells);
    return bytes.toBase64({ alphabet: "base64url", omitPadding: true });
  }

  /** The condition for the rows that a cursor leads to. */
  condition(cursor: string): CompiledQuery {
    return this.#read(cursor).reduceRight<CompiledQuery>((rest, value, index) => {
      const { field, descending } = this.#order[index];
      const sql = this.#expressions[index];
      const test = (operator: string) => ({
        sql: `${sql} ${operator} ${this.#table.column(field.column).parameter}`,
        values: [value],
      });
      const isNull = { sql: `${sql} IS NULL`, values: [] };
      const nullsAreLater = descending !== !!this.#table.engine.sortsNullsLast;
      if (value === null) {
        const later = nullsAreLater ? NOTHING : { sql: `${sql} IS NOT NULL`, values: [] };
        return joined("OR", [later, joined("AND", [isNull, rest])]);
      }
      // `a >= ? AND (a > ? OR ...)` lets an index start at the cursor, which a plain OR would not.
      const beyond = descending ? "<" : ">";
      const later = joined("AND", [test(`${beyond}=`), joined("OR", [test(beyond), rest])]);
      return joined("OR", [later, field.description.nullable && nullsAreLater ? isNull : NOTHING]);
    }, NOTHING);
  }

  #read(cursor: string): unknown[] {
    try {
      const text = new TextDecoder().decode(
        Uint8Array.fromBase64(cursor, { alphabet: "base64url" }),
      );
      const cells: (string | null)[] = JSON.parse(text.slice(8));
      const values = cells.map((cell) => cell === null ? null : READERS[cell[0]](cell.slice(1)));
      const isWhole = text.startsWith(this.#checksum(text.slice(8)));
      if (isWhole && values.length === this.#order.length) return values;
    } catch {
      // Whatever is wrong with it, the answer is the same.
    }
    throw new InvalidCriteriaException(
      "Cannot use the cursor: it is damaged, or was made for another list or order",
    );
  }

  /** Finds mistakes, not forgeries: a forged cursor can only choose where a page starts. */
  #checksum(cells: string): string {
    const order = this.#order.map(({ field, descending }) => [field.column, descending]);
    // FNV-1a
    let hash = 0x811c9dc5;
    for (const character of `${this.#table.sql}${order}${cells}`) {
      hash = Math.imul(hash ^ character.codePointAt(0)!, 0x01000193);
    }
    return (hash >>> 0).toString(16).padStart(8, "0");
  }
}

function writeCell(cell: unknown): string | null {
  if (cell === null) return null;
  if (cell instanceof Date) return `d${storedTextOf(cell) ?? toPart(cell)}`;
  if (cell instanceof Uint8Array) return `x${cell.toHex()}`;
  return `${typeof cell === "bigint" ? "i" : (typeof cell)[0]}${cell}`;
}
