import type { Row } from "../../databases/driver.ts";
import { parseInstant, storedTextOf } from "../../internal/instants.ts";
import {
  allOf,
  anyOf,
  negated,
  NO_ROW,
  type Operator,
} from "../../query_builders/schema/condition.ts";
import type { CompiledQuery } from "../../query_builders/writing/compile_sql.ts";
import { InvalidCriteriaException } from "../invalid_criteria_exception.ts";
import { toPart } from "./keys.ts";
import type { SortTerm } from "./order.ts";
import type { Selection } from "./select.ts";
import type { Table } from "./table.ts";

/** Text that does not survive being read, such as Latin-1 in SQLite, by its stored bytes. */
class StoredText {
  constructor(readonly bytes: Uint8Array) {}
}

/** Each cell is written as a letter for its type, and its text. */
const READERS: Record<string, (text: string) => unknown> = {
  s: String,
  n: Number,
  i: BigInt,
  b: (text) => text === "true",
  d: parseInstant,
  x: Uint8Array.fromHex,
  t: (hex) => new StoredText(Uint8Array.fromHex(hex)),
};

/** One term of a cursor's order. */
interface Term extends SortTerm {
  readonly sql: string;
  /** SQL for the stored bytes, if the term is text that may not survive being read. */
  readonly hex?: string;
  compare(operator: Operator, cell: unknown): CompiledQuery;
}

/**
 * Marks a place in an order by the values that the database sorts by. These are selected apart from
 * the entity's columns, because a property may be edited, converted or rounded.
 */
export class Cursors {
  readonly #table: Table;
  readonly #order: Term[] = [];

  constructor(table: Table, order: readonly SortTerm[]) {
    this.#table = table;
    const { textToHex, tieBreaker } = table.db.dialect.values;
    const ties: Term[] = [];
    for (const term of order) {
      if (term.field.description.array) throw cannotPage(term);
      const { column } = term.field;
      const [codec, name] = [table.codec(column), table.columnSql(column)];
      const sql = codec.cursorKey(name);
      const hex = codec.takesPatterns ? textToHex?.(sql) : undefined;
      const compare = (operator: Operator, cell: unknown) =>
        codec.compareCursor(name, operator, cell);
      this.#order.push({ ...term, sql, hex, compare });
      const tie = sql !== name && table.key.includes(column) && tieBreaker?.(name);
      if (!tie) continue;
      const compareTie = (operator: Operator, cell: unknown) => ({
        sql: `${tie} ${operator} ?`,
        values: [cell],
      });
      ties.push({ ...term, sql: tie, compare: compareTie });
    }
    this.#order.push(...ties);
  }

  /** The order, and the select items that `after` reads. */
  get clauses(): Pick<Selection, "extras" | "orderBy"> {
    const items = this.#order.map(({ sql, hex }, at) =>
      this.#table.rawItem(sql, `cursor__${at}`) + (hex ? `, ${hex} AS hex__${at}` : "")
    );
    const terms = this.#order.map(({ sql, descending }) => descending ? `${sql} DESC` : sql);
    return { extras: { sql: items.join(""), values: [] }, orderBy: terms.join(", ") };
  }

  /** The cursor for the rows after this one, on the page that `start` led to. */
  after(row: Row, start: string | null): string {
    const cells = JSON.stringify(
      this.#order.map((term, at) => writeCell(term, row[`cursor__${at}`], row[`hex__${at}`])),
    );
    const bytes = new TextEncoder().encode(this.#checksum(cells) + cells);
    const cursor = bytes.toBase64({ alphabet: "base64url", omitPadding: true });
    if (cursor !== start) return cursor;
    const reason = "the page does not advance, since a value is not read as it is sorted";
    throw this.#table.error("page by", this.#order[0].field.column, reason);
  }

  /** The condition for the rows that a cursor leads to. */
  condition(cursor: string): CompiledQuery {
    const { sortsNullsLast, values: { textFromHex } } = this.#table.db.dialect;
    return this.#read(cursor).reduceRight<CompiledQuery>((rest, cell, index) => {
      const { field: { description }, descending, sql, compare } = this.#order[index];
      const isMissing = { sql: `${sql} IS NULL`, values: [] };
      const nullsAreLater = descending !== sortsNullsLast;
      if (cell === null) {
        return anyOf([nullsAreLater ? NO_ROW : negated(isMissing), allOf([isMissing, rest])]);
      }
      const text = cell instanceof StoredText && textFromHex?.(cell.bytes.toHex());
      const test = (operator: Operator) =>
        text ? { sql: `${sql} ${operator} ${text}`, values: [] } : compare(operator, cell);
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

function cannotPage({ field }: SortTerm): Error {
  return new InvalidCriteriaException(
    `Cannot page by "${field.property}": it holds several values`,
  );
}

function writeCell(term: Term, cell: unknown, hex: unknown): string | null {
  if (cell === null) return null;
  if (hex && typeof cell === "string" && hex !== new TextEncoder().encode(cell).toHex()) {
    return `t${hex}`;
  }
  if (cell instanceof Date) return `d${storedTextOf(cell) ?? toPart(cell)}`;
  if (cell instanceof Uint8Array) return `x${cell.toHex()}`;
  if (typeof cell === "object") throw cannotPage(term);
  return `${typeof cell === "bigint" ? "i" : (typeof cell)[0]}${cell}`;
}
