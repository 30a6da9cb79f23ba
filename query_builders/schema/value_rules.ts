import type { Condition, Operator } from "./condition.ts";
import type { ColumnDescription, ColumnKind } from "./description.ts";

/**
 * How one engine stores and compares values. Only the codec reads these. In each method, `sql` is
 * the column as SQL, and an operand is a value that has the column's type and is ready to bind.
 *
 * @internal
 */
export interface ValueRules {
  /** Whether its connections may give a cell of this kind as another type. */
  needsReading(kind: ColumnKind): boolean;
  /** Whether a row can hold an operand, or for an array one of its items. */
  canHold(column: ColumnDescription, operand: unknown): boolean;
  /** Why writing an operand would lose something, or fail with an obscure error. */
  whyUnstorable?(column: ColumnDescription, operand: string): string | undefined;
  /** Why a column cannot be used at all, with what to do about it. */
  whyUnusable?(column: ColumnDescription): string | undefined;
  /** The column in the form that is compared and sorted. `name` is for a message. */
  comparable(column: ColumnDescription, sql: string, name?: string): string;
  /** A `?`, in whatever makes an operand compare with `comparable`. */
  parameter(column: ColumnDescription, operand: unknown): string;
  /** What to bind in place of an operand: each form in which it may be stored. */
  spellings?(column: ColumnDescription, operand: unknown): unknown[] | undefined;
  /** The test for an operand that `comparable` and `parameter` would miss, or find slowly. */
  test?(
    column: ColumnDescription,
    sql: string,
    operator: Operator,
    operand: unknown,
  ): Condition | undefined;
  /** Looser tests of the plain column, which can use its index where `comparable` cannot. */
  bounds?(
    column: ColumnDescription,
    sql: string,
    operator: Operator,
    operands: readonly unknown[],
  ): Condition[];
  /** What a cursor sorts by, where the engine sorts `comparable` otherwise than it compares it. */
  cursorKey?(column: ColumnDescription, sql: string): string | undefined;
  /** Text that tells apart the keys that a cursor sorts as equal, such as times in one millisecond. */
  tieBreaker?(sql: string): string;
  /**
   * The test that a column matches a LIKE pattern, with case treated as `=` treats it.
   * The pattern is text, or for an untyped column may be a fragment of SQL.
   */
  like(column: ColumnDescription, sql: string, pattern: string | object): Condition;
  /** The same, ignoring case in the same way on every engine. */
  likeAnyCase(sql: string, pattern: string): Condition;
  /** The most characters in a pattern, if the engine has a limit. */
  readonly longestPattern?: number;
  /** SQL for the value at a path: its JSON as text, a string's content, and a number's exact value. */
  jsonAt(
    sql: string,
    path: readonly (string | number)[],
  ): { json: string; text: string; decimal: string };
  /** The test for a list of operands, if the engine can take a long one as one parameter. */
  inArray?(column: ColumnDescription, sql: string, operands: unknown[]): Condition;
  /** What stands after `(a, b) IN` for the list `(?,?),(?,?)`, if not that list itself. */
  rowList?(list: string): string;
  /** The literal for UTF-8 text in hex, for a list that has more values than can be bound. */
  textFromHex?(hex: string): string;
  /** SQL for a text's bytes in lower-case hex, where a column may hold what cannot be read. */
  textToHex?(sql: string): string;
}

/** A JSON path as SQLite and MySQL take it, such as `$."tags"[0]`. */
export function pathText(path: readonly (string | number)[]): string {
  return `$${
    path.map((step) => typeof step === "number" ? `[${step}]` : `.${JSON.stringify(step)}`).join("")
  }`;
}

/** A path's text as a literal. It is in hex unless no setting and no scanner could misread it. */
export function pathLiteral(text: string, { textFromHex }: ValueRules): string {
  return /^[\w$."[\]]+$/.test(text)
    ? `'${text}'`
    : textFromHex!(new TextEncoder().encode(text).toHex());
}
