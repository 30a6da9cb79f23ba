import type { ICondition } from "../conditions/condition.ts";
import type { Dialect } from "../dialect.ts";
import type { Sql } from "../fragments/fragment.ts";
import { NamedExpression } from "../fragments/named_expression.ts";
import { sql } from "../fragments/sql.ts";
import { InvalidQueryException } from "../invalid_query_exception.ts";
import { LockingSelectQuery } from "../queries/locking_select_query.ts";
import { SelectQuery } from "../queries/select_query.ts";
import type { ColumnDescription } from "../schema/description.ts";
import { type SqlWriter, WRITE } from "../writing/sql_writer.ts";
import { parseAggregate } from "./aggregate.ts";
import { writtenOrder } from "./order_terms.ts";
import { Scope, UNKNOWN } from "./scope.ts";
import { scopeOf, splitAlias, toItems, writtenItem } from "./select_items.ts";
import { type Columns, columnsOf, nameOf, type Source, type Tables } from "./tables.ts";

type Condition = string | ICondition;

/** The SELECT behind `ITypedSelect`. It records its tables and columns as they are added. */
export class TypedSelectQuery extends LockingSelectQuery {
  private base: Source | undefined = undefined;
  private joined: Source[] = [];
  private items: Sql[] = [];
  /** The union that this query selects from, if `union` made it do so. */
  private united: SelectQuery | undefined = undefined;
  private lastScope: { scope: Scope; tables: Tables; base?: Source; size: number } | undefined =
    undefined;

  constructor(dialect: Dialect | undefined, private tables: Tables) {
    super(dialect, []);
  }

  select(...expressions: Sql[]): this {
    return this.addSelectExpression(...expressions);
  }

  override addSelectExpression(...expressions: Sql[]): this {
    const items = toItems(expressions);
    super.addSelectExpression(...items.map(writtenItem));
    this.items.push(...items);
    return this;
  }

  override from(table: Sql, alias?: string): this {
    const source = this.tables.source(table, alias);
    super.from(source.table, source.alias);
    this.base = source;
    this.united = undefined;
    return this;
  }

  override join(table: Sql, alias: string, condition: Condition): this {
    return this.innerJoin(table, alias, condition);
  }

  override innerJoin(table: Sql, alias: string, condition: Condition): this {
    return this.joinWith(super.innerJoin, table, alias, condition);
  }

  override leftJoin(table: Sql, alias: string, condition: Condition): this {
    return this.joinWith(super.leftJoin, table, alias, condition);
  }

  override rightJoin(table: Sql, alias: string, condition: Condition): this {
    return this.joinWith(super.rightJoin, table, alias, condition);
  }

  override orderBy(...expressions: Sql[]): this {
    return super.orderBy(...expressions.map(writtenOrder));
  }

  override addOrderBy(...expressions: Sql[]): this {
    return super.addOrderBy(...expressions.map(writtenOrder));
  }

  override with(name: string, query: Sql): this {
    super.with(nameOf(name), query);
    this.tables = this.tables.with(name, query);
    return this;
  }

  override withRecursive(name: string, query: Sql): this {
    super.withRecursive(nameOf(name), query);
    this.tables = this.tables.with(name, query);
    return this;
  }

  override union(query: Sql): this {
    return this.unite(super.union, query);
  }

  override unionAll(query: Sql): this {
    return this.unite(super.unionAll, query);
  }

  override forUpdate(): this {
    // MySQL would accept a lock around the union, and lock nothing.
    if (this.united) throw new InvalidQueryException("Cannot lock the rows of a union");
    return super.forUpdate();
  }

  override as(alias: string): NamedExpression {
    const [column = UNKNOWN] = Object.values(this.resultColumns());
    const [item] = this.items;
    // A grouped count of no rows has no row itself, which would give NULL.
    const counts = typeof item === "string" &&
      parseAggregate(splitAlias(item)[0])?.name === "count";
    return new NamedExpression(counts ? sql`COALESCE(${this}, 0)` : this.clone(), alias, column);
  }

  resultColumns(): Columns {
    return this.scope().resultColumns;
  }

  decodeRows(rows: Record<string, unknown>[], dialect: Dialect): Record<string, unknown>[] {
    return this.scope().decodeRows(rows, dialect);
  }

  override [WRITE](writer: SqlWriter): void {
    if (this.items.length === 0 && !this.isOnlyUnion()) {
      return this.clone().select("*")[WRITE](writer);
    }
    this.scope().enter(writer, () => super[WRITE](writer));
  }

  protected override writeStatement(writer: SqlWriter): void {
    // A recursive table must be a union itself, and not a select from one.
    if (this.isOnlyUnion()) writer.bare(this.united!);
    else super.writeStatement(writer);
  }

  protected override writeResultClauses(writer: SqlWriter): void {
    writer.scope = Scope.of(writer)!.forResult;
    super.writeResultClauses(writer);
  }

  protected override isSimple(): boolean {
    return !this.united && super.isSimple();
  }

  protected override mayMix(): boolean {
    return true;
  }

  /** Tables and items are only added or replaced, so the last scope holds while these are the same. */
  private scope(): Scope {
    const { tables, base, joined, items, lastScope: last } = this;
    const size = joined.length + items.length;
    if (last?.size === size && last.base === base && last.tables === tables) return last.scope;
    const scope = scopeOf(tables, base ? [base, ...joined] : [], items.length > 0 ? items : ["*"]);
    this.lastScope = { scope, tables, base, size };
    return scope;
  }

  private joinWith(join: SelectQuery["join"], table: Sql, alias: string, on: Condition): this {
    const source = this.tables.source(table, alias);
    join.call(this, source.table, source.alias, on);
    this.joined.push(source);
    return this;
  }

  /** Whether no clause has been added since `union`. */
  private isOnlyUnion(): boolean {
    return this.united !== undefined && this.items.length === 0 && super.isSimple() &&
      !this.hasRowClauses();
  }

  /**
   * Turns this query into a select from the union. So each clause applies to the rows that the
   * query had when the clause was added: a `limit` before it to one side, a `where` after it to all.
   */
  private unite(union: SelectQuery["union"], query: Sql): this {
    const columns = unitedColumns(this.resultColumns(), columnsOf(query));
    const fresh = () => new TypedSelectQuery(this.dialect, this.tables);
    const standsFirst = this.isOnlyUnion() || this.isSimple();
    const first = standsFirst ? this.clone() : fresh().from(this, "operand");
    const united = union.call(new UnionQuery(this.dialect, first), query);
    Object.assign(this, fresh().from(united, "united"));
    this.base = { ...this.base!, columns };
    this.united = united;
    return this;
  }
}

/** A union whose first operand is a whole query. */
class UnionQuery extends SelectQuery {
  constructor(dialect: Dialect | undefined, private first: SelectQuery) {
    super(dialect, []);
  }

  protected override writeStatement(writer: SqlWriter): void {
    writer.bare(this.first);
    this.writeUnions(writer);
  }
}

const unions = new WeakMap<Columns, WeakMap<Columns, Columns>>();

/** The same object for the same operands, so that such unions share a scope. */
function unitedColumns(first: Columns, second: Columns): Columns {
  return unions.getOrInsertComputed(first, () => new WeakMap())
    .getOrInsertComputed(second, () => pairColumns(first, second));
}

/** SQL pairs a union's columns by position, so names in another order are a mistake. */
function pairColumns(first: Columns, second: Columns): Columns {
  const names = Object.keys(first);
  const others = Object.keys(second);
  if (others.some((name, index) => names.includes(name) && names[index] !== name)) {
    throw new InvalidQueryException(
      `Cannot unite (${names.join(", ")}) with (${others.join(", ")}): select them in one order`,
    );
  }
  return Object.fromEntries(
    names.map((name, index) => [name, unitedColumn(first[name], second[others[index]] ?? UNKNOWN)]),
  );
}

/** Of two kinds that a union may mix, the later holds the values of both. */
const WIDENING = [
  "integer",
  "bigint",
  "float",
  "decimal",
  "enum",
  "uuid",
  "date",
  "time",
  "string",
  "text",
];

/** A column that keeps all that either side holds: its digits, its values and its type. */
function unitedColumn(a: ColumnDescription, b: ColumnDescription): ColumnDescription {
  if (a.type === "unknown") return a;
  if (b.type === "unknown") return { ...a, values: undefined, generated: a.type !== "decimal" };
  const { type, array, vendorType } = WIDENING.indexOf(b.type) > WIDENING.indexOf(a.type) ? b : a;
  return {
    type,
    array,
    vendorType: a.type === b.type ? a.vendorType ?? b.vendorType : vendorType,
    collation: a.collation === b.collation ? a.collation : undefined,
    scale: a.scale === undefined || b.scale === undefined ? undefined : Math.max(a.scale, b.scale),
    // The engine converts one side, so it is read as a computed column is.
    generated: a.generated || b.generated || a.type !== b.type,
  };
}
