import type { Dialect } from "../dialect.ts";
import { describe, InvalidQueryException } from "../invalid_query_exception.ts";
import { allOf, anyOf, type Condition, NO_ROW, type Operator } from "./condition.ts";
import type { ColumnDescription } from "./description.ts";
import { InvalidValueException } from "./invalid_value_exception.ts";
import { type Kind, KINDS } from "./kinds.ts";
import { fitsArray, isWhole, operandToFind, operandToWrite } from "./operands.ts";
import { mapArray, parseArray } from "./parse_array.ts";
import type { ValueRules } from "./value_rules.ts";

/** Several lists this long fit one statement's parameters. */
const MOST_BOUND = 2000;

/** How a pattern is matched. */
export interface LikeOptions {
  /** Ignores the case of every letter, on every engine. Without it, case counts as it does for `=`. */
  readonly ignoreCase?: boolean;
}

/**
 * How one column's values are written, read, searched for and sorted on one engine. What is read
 * has the column's type or is an error, and finds its row again. In each method, `sql` is the
 * column as SQL. A value of the wrong type throws {@linkcode InvalidValueException}.
 */
export class Codec {
  /** Gives a cell that is not NULL the column's type. Absent where it always has that already. */
  readonly decode: ((cell: unknown) => unknown) | undefined;
  readonly #rules: ValueRules;
  readonly #kind: Kind;

  constructor(
    readonly dialect: Dialect,
    readonly column: ColumnDescription,
    /** The column's name in a message. */
    readonly name: string,
  ) {
    this.#rules = dialect.values;
    this.#kind = KINDS[column.type];
    const reason = column.vendorType && this.#rules.whyUnusable?.(column);
    if (reason) throw new InvalidQueryException(`Cannot use "${name}": ${reason}`);
    const decode = (cell: unknown) =>
      column.array ? this.#readArray(cell) : this.#read(cell, column);
    if (column.array || this.#needsReading()) this.decode = decode;
  }

  /** What to bind for a new value, rounded as the column would round it. */
  encode(value: unknown): unknown {
    return this.checkStorable(operandToWrite(this.column, value, this.name));
  }

  /** The engine's part of `encode`: it refuses an operand that the engine cannot keep. */
  checkStorable(operand: unknown): unknown {
    const reason = typeof operand === "string" && this.#rules.whyUnstorable?.(this.column, operand);
    if (reason) throw new InvalidValueException(operand, this.name, reason);
    return operand;
  }

  /** What a read gives once a value is written, or `undefined` if only the database can tell. */
  stored(value: unknown): unknown {
    const { column, name } = this;
    if (value === null) return null;
    const operand = operandToWrite(column, value, name);
    if (!column.array) return this.#kind.stored(operand as never, column, value);
    // An array is kept only if its items are of a kind that is never rounded or respelled.
    return ["integer", "boolean", "text", "enum"].includes(column.type) ? value : undefined;
  }

  /** Decodes the cell under `key` in each row, in place. */
  decodeRows(rows: readonly Record<string, unknown>[], key: string): void {
    const { decode } = this;
    if (!decode) return;
    for (const row of rows) {
      const cell = row[key];
      if (cell === null || cell === undefined) continue;
      const value = decode(cell);
      if (value !== cell) row[key] = value;
    }
  }

  /** Whether any row could equal a value. A malformed UUID from a URL is no error: it finds nothing. */
  canHold(value: unknown): boolean {
    return this.#holds(operandToFind(this.column, value, this.name));
  }

  /** What to bind to find a value: nothing if no row can hold it, or each form that it may have. */
  operands(value: unknown): unknown[] {
    const operand = operandToFind(this.column, value, this.name);
    if (!this.#holds(operand)) return [];
    return this.#rules.spellings?.(this.column, operand) ?? [operand];
  }

  /** The test that the column has one of some values, none of which is `null`. */
  equals(sql: string, values: readonly unknown[]): Condition {
    const tests: Condition[] = [];
    const listed: unknown[] = [];
    for (const value of values) {
      for (const operand of this.operands(value)) {
        const test = this.ownTest(sql, operand);
        if (test) tests.push(test);
        else listed.push(operand);
      }
    }
    if (listed.length > 0) {
      tests.push(this.#bounded(sql, "=", listed, this.#inList(sql, listed)));
    }
    return anyOf(tests);
  }

  /** The test that the column equals an operand, if that cannot stand in a list after IN. */
  ownTest(sql: string, operand: unknown): Condition | undefined {
    if (Array.isArray(operand)) return this.#test(sql, "=", operand);
    return this.#rules.test?.(this.column, sql, "=", operand);
  }

  /** The test that the column is read as `null`, which JSON's own `null` is too. */
  isNull(sql: string): Condition {
    const isNull = { sql: `${sql} IS NULL`, values: [] };
    const { type, array } = this.column;
    return type === "json" && !array ? anyOf([isNull, this.equals(sql, [null])]) : isNull;
  }

  /** The test that the column comes before or after a value. */
  compare(sql: string, operator: Exclude<Operator, "=">, value: unknown): Condition {
    const { column, name } = this;
    let operand = operandToFind(column, value, name);
    if (column.type === "json") throw new InvalidValueException(value, name, "JSON has no order");
    if (Number.isNaN(operand) || !this.#holds(operand)) {
      if (!isWhole(column) || column.array) {
        throw new InvalidValueException(value, name, "it has no place in the column's order");
      }
      operand = Number(operand);
    }
    const [spelling] = this.#rules.spellings?.(column, operand) ?? [operand];
    return this.#bounded(sql, operator, [spelling], this.#test(sql, operator, spelling));
  }

  /** Whether the column is text, or may be. */
  get takesPatterns(): boolean {
    const { type, array } = this.column;
    return !array && ["string", "text", "enum", "uuid", "unknown"].includes(type);
  }

  /** The test that the column matches a pattern of `%` and `_`, whose escape is the backslash. */
  like(sql: string, pattern: string, { ignoreCase = false }: LikeOptions = {}): Condition {
    const { column, name } = this;
    if (!this.takesPatterns) {
      throw new InvalidValueException(pattern, name, "only text can match a pattern");
    }
    if (pattern.replace(/\\./gs, "").endsWith("\\")) {
      throw new InvalidValueException(pattern, name, "the pattern ends in a lone backslash");
    }
    const { longestPattern = Infinity } = this.#rules;
    if (pattern.length > longestPattern) {
      const reason = `a pattern may have ${longestPattern} characters on this database`;
      throw new InvalidValueException(pattern, name, reason);
    }
    if (!pattern.isWellFormed() || !this.#rules.canHold({ type: "text" }, pattern)) return NO_ROW;
    return ignoreCase || column.type === "uuid"
      ? this.#rules.likeAnyCase(sql, pattern)
      : this.#rules.like(column, sql, pattern);
  }

  /** What ORDER BY sorts by. */
  sortKey(sql: string): string {
    // Days are in order however they are stored, so their index can serve.
    return this.column.type === "date" ? sql : this.comparable(sql);
  }

  /** The column in the form that is compared. */
  comparable(sql: string): string {
    return this.#rules.comparable(this.column, sql, this.name);
  }

  /** A `?`, in whatever makes an operand, or SQL of the column's type, compare with `comparable`. */
  parameter(operand?: unknown): string {
    return this.#rules.parameter(this.column, operand);
  }

  /** What a cursor selects and sorts by. It compares just as it sorts, which `sortKey` may not. */
  cursorKey(sql: string): string {
    return this.#rules.cursorKey?.(this.column, sql) ?? this.comparable(sql);
  }

  /** Compares `cursorKey` with a cell that was read from it. */
  compareCursor(sql: string, operator: Operator, cell: unknown): Condition {
    const key = this.#rules.cursorKey?.(this.column, sql);
    if (key) return { sql: `${key} ${operator} ?`, values: [cell] };
    return this.#test(sql, operator, cell instanceof Date ? KINDS.instant.accept(cell) : cell);
  }

  #test(sql: string, operator: Operator, operand: unknown): Condition {
    return this.#rules.test?.(this.column, sql, operator, operand) ??
      { sql: `${this.comparable(sql)} ${operator} ${this.parameter(operand)}`, values: [operand] };
  }

  #inList(sql: string, operands: unknown[]): Condition {
    if (operands.length === 1) return this.#test(sql, "=", operands[0]);
    const inArray = this.#rules.inArray?.(this.column, this.comparable(sql), operands);
    if (inArray) return inArray;
    const list = valueList([this], operands.map((operand) => [operand]));
    return { sql: `${this.comparable(sql)} IN (${list.sql})`, values: list.values };
  }

  #bounded(sql: string, operator: Operator, operands: unknown[], test: Condition): Condition {
    const bounds = this.#rules.bounds?.(this.column, sql, operator, operands);
    return bounds ? allOf([...bounds, test]) : test;
  }

  #holds(operand: unknown): boolean {
    const { column } = this;
    if (column.array && Array.isArray(operand)) return operand.every((item) => this.#holds(item));
    if (typeof operand === "number" && isWhole(column) && !Number.isInteger(operand)) return false;
    if (typeof operand === "string") {
      if (!operand.isWellFormed() || column.values?.includes(operand) === false) return false;
    }
    return operand === null || this.#rules.canHold(column, operand);
  }

  #needsReading(): boolean {
    const { type, generated, vendorType, collation } = this.column;
    if (type === "unknown") return false;
    if (this.#rules.needsReading(type) || vendorType || collation === "binary") {
      return true;
    }
    // An expression that is said to be a number may come as digits.
    return !!generated && (isWhole(this.column) || type === "float");
  }

  /** The driver leaves an array as text when its items are of a type that the app has made. */
  #readArray(cell: unknown): unknown {
    const { column } = this;
    const items = typeof cell === "string"
      ? parseArray(cell, (item) => this.#read(item, { ...column, generated: true }))
      : cell as unknown[];
    if (!items.every((item) => fitsArray(column, item))) {
      throw this.#cannotRead("a NULL or a list among its items");
    }
    return column.type === "instant" ? mapArray(items, (it) => this.#read(it, column)) : items;
  }

  #read(cell: unknown, column: ColumnDescription): unknown {
    let cause;
    try {
      const value = this.#kind.read(cell, column);
      if (value !== undefined) return value;
    } catch (error) {
      cause = error;
    }
    throw this.#cannotRead(cell instanceof Uint8Array ? "bytes" : describe(cell), cause);
  }

  #cannotRead(held: string, cause?: unknown): Error {
    const { type, array } = this.column;
    return new InvalidQueryException(
      `Cannot read "${this.name}" as ${type}${
        array ? "[]" : ""
      }: it holds ${held}. Mend the row, ` +
        "or generate the schema again, with another type for the column in the config's schema.types",
      { cause },
    );
  }
}

/** What stands after IN for rows of operands. A long list has its integers and text as literals. */
export function valueList(codecs: readonly Codec[], rows: readonly unknown[][]): Condition {
  const rules = codecs[0].dialect.values;
  const isLong = rows.length * codecs.length > MOST_BOUND;
  const values: unknown[] = [];
  const cell = (operand: unknown, index: number) => {
    const parameter = codecs[index].parameter(operand);
    const literal = isLong && literalOf(rules, operand);
    if (literal) return parameter.replace("?", literal);
    values.push(operand);
    return parameter;
  };
  const items = rows.map((row) => row.map(cell).join(","));
  if (codecs.length === 1) return { sql: items.join(","), values };
  const sql = `(${items.join("),(")})`;
  return { sql: rules.rowList?.(sql) ?? sql, values };
}

function literalOf(rules: ValueRules, operand: unknown): string | undefined {
  if (Number.isSafeInteger(operand) || typeof operand === "bigint") return String(operand);
  if (typeof operand !== "string" || !rules.textFromHex) return undefined;
  // In hex, 100,000 UUIDs would not fit MariaDB's packet.
  if (/^[\w-]+$/.test(operand)) return `'${operand}'`;
  return rules.textFromHex(new TextEncoder().encode(operand).toHex());
}
