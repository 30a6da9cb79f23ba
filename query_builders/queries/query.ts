import type { Dialect } from "../dialect.ts";
import {
  draft,
  isFragment,
  type Sql,
  SqlFragment,
  WrittenFragment,
} from "../fragments/fragment.ts";
import { fillGaps, Gap, type GivenValue } from "../writing/gap.ts";
import { InvalidQueryException } from "../invalid_query_exception.ts";
import { type ParamType, toTypedValue, type TypedValue } from "../param_type.ts";
import { hasUnnamedValue } from "../writing/collect_values.ts";
import type { CompiledQuery, QueryValues } from "../writing/compile_sql.ts";
import { ENCLOSED, type SqlWriter, WRITE } from "../writing/sql_writer.ts";
import { cannotUse, toBound, toRowCount, toSql, toValue } from "../fragments/arguments.ts";

const mixing = (): Error =>
  new InvalidQueryException(
    "Cannot mix named and unnamed placeholders; conditions and column values are unnamed",
  );

/** What all builders share: their dialect, their placeholder values and cloning. */
export abstract class Query extends SqlFragment {
  // State is in ordinary properties so that `clone` can copy it. The items of a list never change,
  // so a shallow copy of each list is enough.
  private unnamed: GivenValue[] = [];
  private named: Map<string, unknown> | undefined = undefined;
  private time = 0;
  private commonTables: { name: Sql; query: Sql; recursive: boolean }[] = [];
  /** @internal The RETURNING clause. */
  protected returned: readonly Sql[] = [];

  /** Without a dialect, the query takes that of the connection that runs it. */
  constructor(override readonly dialect: Dialect | undefined) {
    super();
  }

  /** Gives `:name` its value. A later value for a name replaces the earlier one. */
  addNamedPlaceholderValue(name: string, value: unknown, type?: ParamType): this {
    const key = toName(name);
    const bound = toBound(value, `:${key}`, type);
    if (!this.named) this.refuseIfUnnamed();
    (this.named ??= new Map()).set(key, bound);
    return this;
  }

  /** Gives each `:name` its value or `[value, ParamType]` pair. */
  addNamedPlaceholderValues(values: Readonly<Record<string, unknown>>): this {
    if (Object.prototype.toString.call(values) !== "[object Object]") {
      throw cannotUse(values, "named values", "pass a plain object");
    }
    for (const name of Object.keys(values)) this.addNamedPlaceholderValue(name, values[name]);
    return this;
  }

  /** Gives a value to the first `?` that has none yet, counted in SQL order. */
  addUnnamedPlaceholderValue(value: unknown, type?: ParamType): this {
    this.refuseIfNamed();
    this.unnamed.push({ value: toBound(value, "?", type), time: this.time++ });
    return this;
  }

  /** Gives values or `[value, ParamType]` pairs to the `?`s that have none. */
  addUnnamedPlaceholderValues(values: readonly unknown[]): this {
    if (!Array.isArray(values)) throw cannotUse(values, "unnamed values", "pass an array");
    for (const value of values) this.addUnnamedPlaceholderValue(value);
    return this;
  }

  /** Removes a named value, if there is one. */
  removeNamedPlaceHolder(name: string): this {
    if (!this.named) this.refuseIfUnnamed();
    this.named?.delete(toName(name));
    if (this.named?.size === 0) this.named = undefined;
    return this;
  }

  /** Removes the value at an index of `getParameters()`, if there is one. The rest move down. */
  removeUnnamedPlaceHolder(index: number): this {
    this.refuseIfNamed();
    if (!Number.isInteger(index) || index < 0) {
      throw cannotUse(index, "an index", "pass a whole number from 0");
    }
    const values = draft(this).values.filter(hasUnnamedValue);
    if (index >= values.length) return this;
    const item = values[index];
    const position = item instanceof Gap ? this.unnamed.indexOf(item.given!) : -1;
    if (position < 0) {
      throw new InvalidQueryException(
        `Cannot remove value ${index}: it belongs to a column, a condition or a sub-query`,
      );
    }
    this.unnamed.splice(position, 1);
    return this;
  }

  /** A copy that can be changed without changing this one. */
  clone(): this {
    const copy = Object.create(Object.getPrototypeOf(this));
    for (const [key, value] of Object.entries(this)) {
      if (Array.isArray(value)) copy[key] = value.slice();
      else copy[key] = value instanceof Map ? new Map(value) : value;
    }
    return copy;
  }

  /** @internal Compiles with values for the placeholders that it leaves open, and forgets them. */
  compileWith(dialect: Dialect, given: QueryValues): CompiledQuery {
    const { named, unnamed, time } = this;
    this.named = named && new Map(named);
    this.unnamed = unnamed.slice();
    try {
      if (Array.isArray(given)) this.addUnnamedPlaceholderValues(given);
      else this.addNamedPlaceholderValues(given as Record<string, unknown>);
      return this.compile(dialect);
    } finally {
      [this.named, this.unnamed, this.time] = [named, unnamed, time];
    }
  }

  /** @internal */
  override get [ENCLOSED](): boolean {
    return true;
  }

  /** @internal */
  override [WRITE](writer: SqlWriter): void {
    const { dialect, time, scope, values: { length: start } } = writer;
    if (this.dialect && this.dialect.name !== dialect.name) {
      if (writer.anyDialect) writer.dialect = this.dialect;
      else writer.refuse(`it was built for ${this.dialect.name}, not for ${dialect.name}`);
    }
    writer.mayMix ||= this.mayMix();
    writer.time = 0;
    writer.depth++;
    writer.scope = scope?.beforeResult ?? scope;
    this.writeCommonTables(writer);
    this.writeStatement(writer);
    writer.list(" RETURNING ", this.returned);
    writer.scope = scope;
    writer.depth--;
    writer.time = time;
    if (this.named) shareNamed(writer, this.named);
    if (this.unnamed.length > 0 || writer.depth > 0) placeUnnamed(writer, start, this.unnamed);
  }

  /** @internal Writes all between the WITH and RETURNING clauses. */
  protected abstract writeStatement(writer: SqlWriter): void;

  /** @internal Whether it may have both named and unnamed values. */
  protected mayMix(): boolean {
    return false;
  }

  /** @internal Prepares checked SQL for a clause, noting when its placeholders were added. */
  protected adopt(part: Sql): Sql {
    if (this.named && !this.mayMix() && typeof part !== "string") {
      if (draft(part, this.dialect).values.some(hasUnnamedValue)) throw mixing();
    }
    const { time } = this;
    if (time === 0 || part === "") return part;
    return new WrittenFragment((writer) => {
      writer.time = time;
      writer.bare(part);
      writer.time = 0;
    }, typeof part !== "string" && part[ENCLOSED]);
  }

  /** @internal Checks a list of SQL and prepares it for a clause. */
  protected adoptAll(parts: readonly Sql[], role: string): Sql[] {
    return parts.map((part) => this.adopt(toSql(part, role)));
  }

  /** @internal Checks a column's value and prepares it for a clause. */
  protected adoptValue(given: unknown, column: Sql): unknown {
    const value = toValue(given, column);
    if (isFragment(value)) return this.adopt(value);
    this.refuseIfNamed();
    return value;
  }

  /** @internal Checks a limit or an offset and prepares it for a clause. */
  protected adoptRowCount(given: unknown, role: string): Sql | number {
    const count = toRowCount(given, role);
    return typeof count === "number" ? count : this.adopt(count);
  }

  /** @internal Sets the RETURNING clause to some of its items, and new ones. */
  protected setReturned(kept: readonly Sql[], added: readonly Sql[]): this {
    this.returned = [...kept, ...this.adoptAll(added, "a column")];
    return this;
  }

  /** @internal Adds to the WITH clause. */
  protected addCommonTable(name: Sql, query: Sql, recursive: boolean): this {
    const body = this.adopt(toSql(query, "a sub-query"));
    this.commonTables.push({ name: toSql(name, "a name"), query: body, recursive });
    return this;
  }

  /** @internal Whether there is a WITH clause. */
  protected hasCommonTables(): boolean {
    return this.commonTables.length > 0;
  }

  /** @internal Drops the values that only the gaps about to be removed were using. */
  protected forgetValues(removed: readonly unknown[], kept: readonly unknown[]): void {
    const gaps = removed.filter((item) => item instanceof Gap);
    const given = new Set(gaps.map((gap) => gap.given));
    this.unnamed = this.unnamed.filter((value) => !given.has(value));
    for (const { name } of gaps) {
      const shared = kept.some((item) => item instanceof Gap && item.name === name);
      if (name !== undefined && this.named && !shared) this.removeNamedPlaceHolder(name);
    }
  }

  /** Throws if any clause has an unnamed value. */
  private refuseIfUnnamed(): void {
    if (!this.mayMix() && draft(this).values.some(hasUnnamedValue)) throw mixing();
  }

  /** Throws if the query has a named value. */
  private refuseIfNamed(): void {
    if (this.named && !this.mayMix()) throw mixing();
  }

  /** Writes the WITH clause, if there is one. */
  private writeCommonTables(writer: SqlWriter): void {
    if (!this.hasCommonTables()) return;
    writer.add(this.commonTables.some((table) => table.recursive) ? "WITH RECURSIVE " : "WITH ");
    this.commonTables.forEach(({ name, query }, index) => {
      if (index > 0) writer.add(", ");
      writer.bare(name);
      writer.add(" AS ");
      writer.enclosed(query);
    });
    writer.add(" ");
  }
}

/** A name without the colon that PDO allows before it. */
function toName(name: string): string {
  if (typeof name === "string" && /^:?[^:]/.test(name)) return name.replace(/^:/, "");
  throw cannotUse(name, "a placeholder's name", "pass the name that follows the colon");
}

/** A statement has one set of names, so a query and its sub-queries must agree on their values. */
function shareNamed(writer: SqlWriter, named: ReadonlyMap<string, unknown>): void {
  const all = writer.named ??= new Map();
  for (const [name, value] of named) {
    if (all.has(name) && !isSame(toTypedValue(all.get(name)), toTypedValue(value))) {
      writer.refuse(`":${name}" has different values in a query and its sub-query`);
    }
    all.set(name, value);
  }
}

function isSame([a, typeOfA]: TypedValue, [b, typeOfB]: TypedValue): boolean {
  return typeOfA === typeOfB && (a instanceof Date && b instanceof Date ? +a === +b : a === b);
}

/** Fills the gaps written since `start`. Those that stay empty pass to the enclosing query. */
function placeUnnamed(writer: SqlWriter, start: number, unnamed: readonly GivenValue[]): void {
  const gaps: Gap[] = [];
  for (let index = start; index < writer.values.length; index++) {
    const item = writer.values[index];
    if (item instanceof Gap && item.name === undefined && !item.given) gaps.push(item);
  }
  for (const given of fillGaps(gaps, unnamed)) {
    if (writer.depth > 0) writer.refuse("a sub-query has more values than placeholders");
    writer.values.push(Object.assign(new Gap(undefined, 0), { given }));
    writer.surplus++;
  }
  for (const gap of gaps) gap.time = writer.time;
}
