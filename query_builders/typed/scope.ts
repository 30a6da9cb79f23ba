import { type Dialect, engineOf } from "../dialect.ts";
import { exactName } from "../fragments/column_name.ts";
import type { ColumnDescription } from "../schema/description.ts";
import type { ITextScope, SqlWriter } from "../writing/sql_writer.ts";
import { describeAggregate, parseAggregate } from "./aggregate.ts";
import { compareInstants, isOperandAt, replaceInCode, WORD } from "./rewrite_text.ts";

/** The columns of a table, a sub-query or a result, by name. */
export type Columns = Readonly<Record<string, ColumnDescription>>;

/** A column of a query's result. */
export interface Output {
  readonly column: ColumnDescription;
  /** Its SQL, where that can be repeated in place of its name. */
  readonly expression?: string;
}

/** A value that is passed on as the driver gives it. */
export const UNKNOWN: ColumnDescription = { type: "unknown" };

/** `name`, `alias.name`, `alias.*` or `alias.`; not a function, a cast or a placeholder. */
const REFERENCE = new RegExp(
  String.raw`(?<![\p{L}\p{N}_$:@.'])(${WORD})(?:\.(${WORD}|\*|))?(?![\p{L}\p{N}_$('])`,
  "gu",
);
const DIRECTION = /(?: (?:ASC|DESC))?(?: NULLS (?:FIRST|LAST))?$/i;

/** The tables and result columns that the text of a typed query can name. */
export class Scope implements ITextScope {
  constructor(
    readonly sources: ReadonlyMap<string, Columns>,
    readonly outputs: ReadonlyMap<string, Output> = new Map(),
    readonly outer?: Scope,
  ) {}

  /** The scope of the query that is being written. */
  static of(writer: SqlWriter): Scope {
    return writer.scope instanceof Scope ? writer.scope : new Scope(new Map());
  }

  /** Makes this the writer's scope, inside that of any enclosing query, while `write` runs. */
  enter(writer: SqlWriter, write: () => void): void {
    const outer = writer.scope;
    writer.scope = new Scope(this.sources, this.outputs, outer && Scope.of(writer));
    write();
    writer.scope = outer;
  }

  /** Finds a table's column by `name` or `alias.name`. */
  find(text: string): { path: string[]; column: ColumnDescription } | undefined {
    for (const [alias, columns] of this.sources) {
      const path = text.startsWith(`${alias}.`) ? [alias, text.slice(alias.length + 1)] : [text];
      const name = path[path.length - 1];
      if (Object.hasOwn(columns, name)) return { path, column: columns[name] };
    }
    return this.outputs.has(text) ? undefined : this.outer?.find(text);
  }

  /** What a column, a result's column or an aggregate holds. */
  describe(text: string): ColumnDescription {
    const found = this.find(text) ?? this.outputs.get(text);
    if (found) return found.column;
    const call = parseAggregate(text);
    return call ? describeAggregate(call.name, this.describe(call.argument)) : UNKNOWN;
  }

  /** The SQL behind a result's column, since PostgreSQL takes no alias in HAVING. */
  expand(text: string): string {
    return !this.find(text) && this.outputs.get(text)?.expression || text;
  }

  rewrite(dialect: Dialect, text: string): string {
    // A lone name is looked up whole, so it may hold any character.
    const name = text.replace(DIRECTION, "");
    const path = this.find(name)?.path ?? (this.outputs.has(name) ? [name] : undefined);
    if (path) return quotePath(dialect, path) + text.slice(name.length);

    const compared = compareInstants(dialect, text, (operand) => this.describe(operand).type);
    return replaceInCode(
      dialect,
      compared,
      REFERENCE,
      (match) => this.#rewriteName(dialect, match),
    );
  }

  #rewriteName(dialect: Dialect, match: RegExpExecArray): string | undefined {
    const [text, word, member] = match;
    if (member !== undefined) {
      if (!this.#hasSource(word)) return undefined;
      return `${exactName(dialect, word)}.${this.find(text) ? exactName(dialect, member) : member}`;
    }
    const { now, reservedWords } = engineOf(dialect);
    if (!this.find(word) && !this.outputs.has(word)) {
      return word.toUpperCase() === "CURRENT_TIMESTAMP" ? now : undefined;
    }
    // A column may share its name with a keyword, as in `ORDER BY desc DESC`.
    const isOperand = isOperandAt(match);
    if (!isOperand && reservedWords.has(word.toLowerCase())) return undefined;
    const expanded = isOperand && !/\bSELECT\b/i.test(match.input) ? this.expand(word) : word;
    if (expanded === word) return exactName(dialect, word);
    return new Scope(this.sources, undefined, this.outer).rewrite(dialect, expanded);
  }

  #hasSource(alias: string): boolean {
    return this.sources.has(alias) || this.outer !== undefined && this.outer.#hasSource(alias);
  }
}

/** `alias.name` or `schema.table`, each part quoted if it needs to be. */
export function quotePath(dialect: Dialect, path: readonly string[]): string {
  return path.map((part) => exactName(dialect, part)).join(".");
}
