import type { Dialect, DialectName } from "../dialect.ts";
import { exactName } from "../writing/column_name.ts";
import { findAll } from "../scanning/lexing.ts";
import { Codec } from "../schema/codec.ts";
import type { ColumnDescription } from "../schema/description.ts";
import type { ITextScope, SqlWriter } from "../writing/sql_writer.ts";
import { describeAggregate, describeChoice, parseAggregate } from "./aggregate.ts";
import { compareInstants, isArgumentAt, isOperandAt, replaceInCode, WORD } from "./rewrite_text.ts";
import { type Columns, quotePath, type Source, type Tables } from "./tables.ts";

/** A column of a query's result. */
export interface Output {
  readonly column: ColumnDescription;
  /** Its SQL, where that can be repeated in place of its name. */
  readonly expression?: string;
  /** Its place in the select list, from 1, unless an item without a name comes before it. */
  readonly position?: number;
}

type ByDialect<Value> = Partial<Record<DialectName, Value>>;

/** What a scope has worked out about one text. */
interface Reading {
  column?: ColumnDescription;
  readonly rewritten: ByDialect<string>;
  /** As a whole item of a select list or of ORDER BY. */
  readonly written: ByDialect<string>;
}

/** A value that is passed on as the driver gives it. */
export const UNKNOWN: ColumnDescription = { type: "unknown" };

/** `name`, `alias.name`, `alias.*` or `alias.`; not a function, a cast or a placeholder. */
const REFERENCE = new RegExp(
  String.raw`(?<![\p{L}\p{N}_$:@.'])(${WORD})(?:\.(${WORD}|\*|))?(?![\p{L}\p{N}_$('])`,
  "gu",
);
/** What may follow a name in ORDER BY. */
export const DIRECTION = /(?: (?:ASC|DESC))?(?: NULLS (?:FIRST|LAST))?$/i;

/** Two wrappers whose result has the type of the aggregate inside them. */
const ZERO_IF_NULL = /^COALESCE\((.+), ?0\)$/is;
const WINDOW = /^(.+) OVER ?\([^()]*\)$/is;

/** A table and its alias in a sub-query that is written as text. */
const TABLE = new RegExp(
  String.raw`\b(?:FROM|JOIN)\s+(${WORD})(?=(?:\s+(?:AS\s+)?(${WORD}))?)`,
  "giu",
);

/** An app writes the same few texts in each request, and reading them costs more than the rest. */
const REMEMBERED_TEXTS = 128;
const LONGEST_REMEMBERED = 1000;

/** The tables and result columns that the text of a typed query can name. It never changes. */
export class Scope implements ITextScope {
  readonly #readings = new Map<string, Reading>();
  /** The codecs of the result's columns that need decoding. */
  readonly #codecs: ByDialect<Codec[]> = {};
  /** This scope as a sub-query of each other one. */
  #nested: WeakMap<Scope, Scope> | undefined;
  #forResult: Scope | undefined;
  #resultColumns: Columns | undefined;

  constructor(
    readonly tables: Tables,
    readonly sources: readonly Pick<Source, "name" | "columns">[],
    readonly outputs?: ReadonlyMap<string, Output>,
    readonly outer?: Scope,
    /** Set from HAVING on, where the alias in `SUM(views) AS views` hides the table's column. */
    readonly beforeResult?: Scope,
  ) {}

  /** The scope of the typed query that is being written, if any. */
  static of(writer: SqlWriter): Scope | undefined {
    return writer.scope instanceof Scope ? writer.scope : undefined;
  }

  /** Makes this the writer's scope, inside that of any enclosing query, while `write` runs. */
  enter(writer: SqlWriter, write: () => void): void {
    const outer = Scope.of(writer);
    writer.scope = outer ? this.#inside(outer) : this;
    write();
    writer.scope = outer;
  }

  /** Writes an item by `write`. One without values has the same SQL each time, which is kept. */
  writeItem(writer: SqlWriter, text: string, write: (writer: SqlWriter, text: string) => void) {
    if (!writer.forDriver) return write(writer, text);
    const { written } = this.#reading(text);
    const { sql: before, values: { length }, dialect: { name } } = writer;
    if (written[name] !== undefined) return writer.add(written[name]);
    writer.sql = "";
    write(writer, text);
    if (writer.values.length === length && !writer.fault) written[name] = writer.sql;
    writer.sql = before + writer.sql;
  }

  /** Gives the cells of a connection's rows their columns' types, in place. */
  decodeRows(rows: Record<string, unknown>[], dialect: Dialect): Record<string, unknown>[] {
    const codecs = this.#codecs[dialect.name] ??= Object.entries(this.resultColumns)
      .map(([name, column]) => new Codec(dialect, column, name)).filter(({ decode }) => decode);
    for (const codec of codecs) codec.decodeRows(rows, codec.name);
    return rows;
  }

  /** This scope as HAVING and ORDER BY see it. */
  get forResult(): Scope {
    return this.#forResult ??= new Scope(this.tables, this.sources, this.outputs, this.outer, this);
  }

  /** The columns of the query's result. Of two with one name, a row has the later. */
  get resultColumns(): Columns {
    return this.#resultColumns ??= Object.fromEntries(
      Array.from(this.outputs ?? [], ([name, { column }]) => [name, column]),
    );
  }

  /** Finds a table's column by `name` or `alias.name`. */
  find(text: string): { path: string[]; column: ColumnDescription } | undefined {
    for (const { name: alias, columns } of this.sources) {
      const qualified = text[alias.length] === "." && text.startsWith(alias);
      const name = qualified ? text.slice(alias.length + 1) : text;
      if (!Object.hasOwn(columns, name)) continue;
      return { path: qualified ? [alias, name] : [name], column: columns[name] };
    }
    return this.outputs?.has(text) ? undefined : this.outer?.find(text);
  }

  /** What a column, a result's column or an aggregate holds. */
  describe(text: string): ColumnDescription {
    return this.#reading(text).column ??= this.#describe(text);
  }

  #describe(text: string): ColumnDescription {
    const found = this.#hiding(text) ?? this.find(text) ?? this.outputs?.get(text);
    if (found) return found.column;
    const call = parseAggregate(text);
    if (call) {
      const argument = this.find(call.argument)?.column ?? this.describe(call.argument);
      return describeAggregate(call.name, argument);
    }
    const choice = describeChoice(text, (argument) => this.describe(argument));
    if (choice) return choice;
    const [, inner] = ZERO_IF_NULL.exec(text) ?? WINDOW.exec(text) ?? [];
    return inner && parseAggregate(inner) ? this.describe(inner) : UNKNOWN;
  }

  /** The SQL behind a result's column, since PostgreSQL takes no alias in HAVING. */
  expand(text: string): string {
    const expression = this.outputs?.get(text)?.expression;
    return expression && (this.#hiding(text) || !this.find(text)) ? expression : text;
  }

  rewrite(dialect: Dialect, text: string): string {
    return this.#reading(text).rewritten[dialect.name] ??= this.#rewrite(dialect, text);
  }

  #reading(text: string): Reading {
    let reading = this.#readings.get(text);
    if (reading) return reading;
    reading = { rewritten: {}, written: {} };
    if (this.#readings.size === REMEMBERED_TEXTS) this.#readings.clear();
    if (text.length <= LONGEST_REMEMBERED) this.#readings.set(text, reading);
    return reading;
  }

  #inside(outer: Scope): Scope {
    const make = () => new Scope(this.tables, this.sources, this.outputs, outer);
    return (this.#nested ??= new WeakMap()).getOrInsertComputed(outer, make);
  }

  #rewrite(dialect: Dialect, text: string): string {
    // A lone name is looked up whole, so it may hold any character.
    const name = text.includes(" ") ? text.replace(DIRECTION, "") : text;
    const path = this.find(name)?.path ?? (this.outputs?.has(name) ? [name] : undefined);
    if (path) return this.#rewriteTerm(dialect, name, path, text.slice(name.length));

    const scope = /\bSELECT\b/i.test(text) ? this.#withTablesOf(dialect, text) : this;
    const compared = compareInstants(dialect, text, (operand) => scope.describe(operand).type);
    return replaceInCode(
      dialect,
      compared,
      REFERENCE,
      (match) => scope.#rewriteName(dialect, match),
    );
  }

  /** The aggregate that a name means here, even if a table has a column of that name. */
  #hiding(name: string): Output | undefined {
    const output = this.beforeResult ? this.outputs?.get(name) : undefined;
    return output?.expression && parseAggregate(output.expression) ? output : undefined;
  }

  /** A lone name, and the direction that may follow it in ORDER BY. */
  #rewriteTerm(dialect: Dialect, name: string, path: string[], direction: string): string {
    const expression = this.beforeResult ? this.outputs?.get(name)?.expression : undefined;
    // SQLite finds `ORDER BY id` ambiguous in a join, even if only `a.id` is selected.
    const selected = expression && this.find(expression)?.path;
    const term = quotePath(dialect, selected && selected.length > 1 ? selected : path);
    const [, plain, nulls] = /^(.*) NULLS (\w+)$/i.exec(direction) ?? [];
    if (!nulls || dialect.hasNullsOrder) return term + direction;
    const value = expression ? this.#rewriteOutput(dialect, expression) : term;
    return `(${value}) IS ${/first/i.test(nulls) ? "NOT " : ""}NULL, ${term}${plain}`;
  }

  /** A result column's own SQL, which cannot name the result. */
  #rewriteOutput(dialect: Dialect, expression: string): string {
    return new Scope(this.tables, this.sources, undefined, this.outer).rewrite(dialect, expression);
  }

  /** The scope inside the sub-queries of a text. */
  #withTablesOf(dialect: Dialect, text: string): Scope {
    const { reservedWords } = dialect;
    const sources = findAll(TABLE, dialect.mask(text)).flatMap(([, table, alias]) => {
      const columns = this.tables.find(table);
      const names = alias && !reservedWords.has(alias.toLowerCase()) ? [table, alias] : [table];
      return columns ? names.map((name) => ({ name, columns })) : [];
    });
    return new Scope(this.tables, sources, undefined, this);
  }

  #rewriteName(dialect: Dialect, match: RegExpExecArray): string | undefined {
    const { 0: text, 1: word, 2: member, index, input } = match;
    const { now, reservedWords } = dialect;
    if (member !== undefined) {
      if (!this.#hasSource(word)) return undefined;
      return `${exactName(dialect, word)}.${this.find(text) ? exactName(dialect, member) : member}`;
    }
    const isKeyword = reservedWords.has(word.toLowerCase());
    if (
      this.#hasSource(word) && (!isKeyword || /\b(?:FROM|JOIN)\s+$/i.test(input.slice(0, index)))
    ) {
      return exactName(dialect, word);
    }
    if (!this.find(word) && !this.outputs?.has(word)) {
      return word.toUpperCase() === "CURRENT_TIMESTAMP" ? now : undefined;
    }
    // A column may share its name with a keyword, as in `ORDER BY desc DESC`.
    if (!isOperandAt(match)) return isKeyword ? undefined : exactName(dialect, word);
    const expanded = this.find(word) && isArgumentAt(match) ? word : this.expand(word);
    return expanded === word ? exactName(dialect, word) : this.#rewriteOutput(dialect, expanded);
  }

  #hasSource(alias: string): boolean {
    if (this.sources.some(({ name }) => name === alias)) return true;
    return this.outer !== undefined && this.outer.#hasSource(alias);
  }
}
