import type { Row } from "../../databases/driver.ts";
import { parseInstant, storedTextOf } from "../../internal/instants.ts";
import { allOf, anyOf, negated, NO_ROW } from "../../query_builders/schema/condition.ts";
import type { CompiledQuery } from "../../query_builders/writing/compile_sql.ts";
import { InvalidCriteriaException } from "../invalid_criteria_exception.ts";
import { toPart } from "./keys.ts";
import type { SortTerm } from "./order.ts";
import type { Selection } from "./select.ts";
import type { Table } from "./table.ts";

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
  readonly #table: Table;
  readonly #order: readonly SortTerm[];
  readonly #keys: string[];

  constructor(table: Table, order: readonly SortTerm[]) {
    this.#table = table;
    this.#order = order;
    this.#keys = order.map(({ field: { column, description, property } }) => {
      if (!description.array) return table.codec(column).cursorKey(table.columnSql(column));
      throw new InvalidCriteriaException(`Cannot page by the list "${property}"`);
    });
  }

  /** The order, and the select items that `after` reads. */
  get clauses(): Pick<Selection, "extras" | "orderBy"> {
    const items = this.#keys.map((sql, index) => this.#table.rawItem(sql, `cursor__${index}`));
    const terms = this.#keys.map((sql, at) => this.#order[at].descending ? `${sql} DESC` : sql);
    return { extras: { sql: items.join(""), values: [] }, orderBy: terms.join(", ") };
  }

  /** The cursor for the rows after this one. */
  after(row: Row): string {
    const cells = JSON.stringify(this.#order.map((_, index) => writeCell(row[`cursor__${index}`])));
    const bytes = new TextEncoder().encode(this.#checksum(cells) + cells);
    return bytes.toBase64({ alphabet: "base64url", omitPadding: true });
  }

  /** The condition for the rows that a cursor leads to. */
  condition(cursor: string): CompiledQuery {
    const table = this.#table;
    return this.#read(cursor).reduceRight<CompiledQuery>((rest, cell, index) => {
      const { field: { column, description }, descending } = this.#order[index];
      const isMissing = { sql: `${this.#keys[index]} IS NULL`, values: [] };
      const nullsAreLater = descending !== table.db.dialect.sortsNullsLast;
      if (cell === null) {
        return anyOf([nullsAreLater ? NO_ROW : negated(isMissing), allOf([isMissing, rest])]);
      }
      const test = (operator: "<" | "<=" | ">" | ">=") =>
        table.codec(column).compareCursor(table.columnSql(column), operator, cell);
      // `a >= ? AND (a > ? OR ...)` lets an index start at the cursor, which a plain OR would not.
      const beyond = descending ? "<" : ">";
      const later = allOf([test(`${beyond}=`), anyOf([test(beyond), rest])]);
      return anyOf([later, description.nullable && nullsAreLater ? isMissing : NO_ROW]);
    }, NO_ROW);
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
