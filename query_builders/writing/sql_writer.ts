import type { Dialect } from "../dialect.ts";
import { columnName, exactName } from "./column_name.ts";
import { Gap } from "./gap.ts";
import { shorten } from "../invalid_query_exception.ts";
import { SLOT, splitSql } from "../scanning/split_sql.ts";
import { reasons } from "../scanning/compile_errors.ts";
import type { Condition } from "../schema/condition.ts";

const CONDITION_MARK = new RegExp(`([?${SLOT}])`);

/** Keys the method that writes a fragment. As a symbol, it stays out of the public API. */
export const WRITE: unique symbol = Symbol("write");

/** Keys whether a fragment needs parentheses inside other SQL. */
export const ENCLOSED: unique symbol = Symbol("enclosed");

/** What the writer needs of a fragment. */
interface Writable {
  [WRITE](writer: SqlWriter): void;
  readonly [ENCLOSED]: boolean;
}

type Sql = string | Writable;

/** What the writer needs of a typed query's scope. */
export interface ITextScope {
  /** Adapts SQL that was written by hand to the dialect, and to the columns that it names. */
  rewrite(dialect: Dialect, text: string): string;
  /** In HAVING and ORDER BY, the scope of the clauses before them, which a sub-query goes back to. */
  readonly beforeResult?: ITextScope;
}

/** Whether a value is SQL rather than data. Nothing parsed from a request can be. */
export function isWritable(value: unknown): value is Writable {
  return typeof value === "object" && value !== null && WRITE in value;
}

/**
 * Collects a statement's text and values in one pass, so the values are always in SQL order.
 *
 * @internal
 */
export class SqlWriter {
  /** The text so far. */
  sql = "";
  /** A value or a `Gap` for each placeholder. */
  readonly values: unknown[] = [];
  /** The named values of the query and its sub-queries. */
  named: Map<string, unknown> | undefined = undefined;
  /** The `time` of the gaps now being written. */
  time = 0;
  /** How many queries are being written, one inside the other. */
  depth = 0;
  /** How many unnamed values have no placeholder. They are last in `values`. */
  surplus = 0;
  /** The scope of the typed query that is being written, if any. */
  scope: ITextScope | undefined = undefined;
  /** Whether the statement may have both named and unnamed values. */
  mayMix = false;
  /** Whether the WHERE of an update or a delete is being written. */
  inWriteFilter = false;
  /** How many NOTs stand around what is being written. */
  negations = 0;
  /** The first error. It is not thrown, so that an unfinished query can be examined. */
  fault: string | undefined = undefined;

  /** With `forDriver` it writes the dialect's own placeholders; otherwise `?` and `:name`. */
  constructor(public dialect: Dialect, readonly forDriver: boolean, readonly anyDialect = false) {}

  /** Appends text as it is. */
  add(text: string): void {
    this.sql += text;
  }

  /** Notes why the statement cannot be used. */
  refuse(reason: string): void {
    this.fault ??= reason;
  }

  /** Notes an empty list of conditions, which must not be what lets a write reach its rows. */
  emptyConditions(areTrue: boolean): void {
    const isNegated = this.negations % 2 === 1;
    if (!this.inWriteFilter || isNegated === areTrue) return;
    this.refuse("its list of conditions is empty; to reach every row, leave out where()");
  }

  /** Writes SQL without adding parentheses. */
  bare(part: Sql): void {
    if (typeof part === "string") this.text(part, [], "unnamed");
    else part[WRITE](this);
  }

  /** Writes SQL, in parentheses if it is a sub-query or a condition. */
  operand(part: Sql): void {
    if (typeof part !== "string" && part[ENCLOSED]) this.enclosed(part);
    else this.bare(part);
  }

  /** Writes SQL in parentheses. */
  enclosed(part: Sql): void {
    this.add("(");
    this.bare(part);
    this.add(")");
  }

  /** Writes a keyword and a list of SQL, or nothing when the list is empty. */
  list(keyword: string, parts: readonly Sql[]): void {
    for (let index = 0; index < parts.length; index++) {
      this.add(index === 0 ? keyword : ", ");
      this.operand(parts[index]);
    }
  }

  /** Writes a table or a sub-query, with its alias if it has one. */
  table(table: Sql, alias: Sql): void {
    this.operand(table);
    if (alias === "") return;
    this.add(" AS ");
    this.bare(alias);
  }

  /** Writes a column whose name may come from a request. */
  column(column: Sql): void {
    if (typeof column !== "string") this.operand(column);
    else this.add((this.scope ? exactName : columnName)(this.dialect, column));
  }

  /** Binds a value, or writes it if it is a fragment. */
  value(value: unknown): void {
    if (isWritable(value)) this.operand(value);
    else this.#bind(value, "?");
  }

  /** Writes a condition that a codec made with `SLOT` in the place of its column. */
  condition(column: Sql, { sql, values }: Condition): void {
    let used = 0;
    for (const part of sql.split(CONDITION_MARK)) {
      if (part === SLOT) this.operand(column);
      else if (part === "?") this.value(values[used++]);
      else this.add(part);
    }
  }

  /** Writes the operand of LIMIT or OFFSET. */
  rowCount(keyword: string, count: Sql | number | undefined): void {
    if (count === undefined) return;
    const before = this.values.length;
    this.add(keyword);
    if (typeof count === "number") this.add(String(count));
    else this.bare(count);
    if (this.values.length > before) (this.values[before] as Gap).countsRows = true;
  }

  /** Writes SQL from the application, giving `values` to its marks of one kind. */
  text(text: string, values: readonly unknown[], takers: "unnamed" | "slot"): void {
    const adapted = this.scope?.rewrite(this.dialect, text) ?? text;
    const { head, marks, open } = readFragment(this.dialect, adapted);
    this.add(head);
    let used = 0;
    for (const mark of marks) {
      if (mark.kind === takers && used < values.length) this.value(values[used++]);
      else if (mark.kind === "unnamed") this.#bind(new Gap(undefined, this.time), "?");
      else if (mark.kind === "named") this.#bind(new Gap(mark.text.slice(1), 0), mark.text);
      else if (mark.kind === "operator") this.add(this.forDriver ? "?" : "??");
      else {
        if (!this.anyDialect) this.refuse(reasons.unsupported(mark));
        this.add(mark.text);
      }
      this.add(mark.tail);
    }
    if (used < values.length) {
      const where = `"${shorten(text.replaceAll(SLOT, "${...}"))}"`;
      this.refuse(
        takers === "slot"
          ? `${where} has a value inside quotes or a comment, where it cannot be bound`
          : `${where} has ${used} placeholder(s) and ${values.length} value(s)`,
      );
    }
    if (open && !this.anyDialect) this.refuse(`"${shorten(text)}" leaves a quote or comment open`);
  }

  #bind(value: unknown, written: string): void {
    const position = this.values.push(value);
    this.add(this.forDriver ? this.dialect.placeholder(position) : written);
  }
}

/** What can start a placeholder, a string or a comment. */
const NEEDS_SCANNING = /[?:$@'"`#[\0]|--|\/\*/;

/** Cuts a piece of a query at its placeholders. If it is `open`, it would swallow what follows. */
function readFragment(dialect: Dialect, text: string) {
  if (!NEEDS_SCANNING.test(text)) return { head: text, marks: [], open: false };
  const endsInCode = (text: string) => dialect.mask(`${text} ;`).endsWith(";");
  // A line break keeps a final `-- comment` from taking the next clause with it.
  const closed = endsInCode(text) ? text : `${text}\n`;
  const { head, marks } = splitSql(dialect, closed);
  return { head, marks, open: !endsInCode(closed) };
}
