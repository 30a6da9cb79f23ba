import { type ICondition, type Term, toCondition, writeTerms } from "../conditions/condition.ts";
import type { Dialect } from "../dialect.ts";
import { type Sql, type SqlFragment, WrittenFragment } from "../fragments/fragment.ts";
import { InvalidQueryException } from "../invalid_query_exception.ts";
import type { SqlWriter } from "../writing/sql_writer.ts";
import { cannotUse, isQuery, toAlias, toSql } from "../fragments/arguments.ts";
import { FilteredQuery } from "./filtered_query.ts";

interface Union {
  keyword: string;
  query: Sql;
  simple: boolean;
  hasWith: boolean;
}

/** Builds a SELECT. A method such as `orderBy` replaces its clause; `addOrderBy` adds to it. */
export class SelectQuery extends FilteredQuery {
  private expressions: Sql[];
  private isDistinct = false;
  private table: Sql | undefined = undefined;
  private alias: Sql = "";
  private joins: { keyword: string; table: Sql; alias: Sql; condition: Sql }[] = [];
  private groups: Sql[] = [];
  private havingTerms: Term[] = [];
  private unions: Union[] = [];
  private orders: Sql[] = [];
  private limitCount: Sql | number | undefined = undefined;
  private offsetCount: Sql | number | undefined = undefined;

  /** Made by a query builder's `select`. */
  constructor(dialect: Dialect | undefined, expressions: Sql[]) {
    super(dialect);
    this.expressions = this.adoptAll(expressions, "a column");
  }

  /** Selects more columns. */
  addSelectExpression(...expressions: Sql[]): this {
    this.expressions.push(...this.adoptAll(expressions, "a column"));
    return this;
  }

  /** Removes duplicate rows. */
  distinct(): this {
    this.refuseAfterUnion();
    this.isDistinct = true;
    return this;
  }

  /** Sets the table. A sub-query needs an alias. */
  from(table: Sql, alias: Sql = ""): this {
    const source = this.adoptSource(table, alias);
    this.alias = toAlias(alias);
    this.table = source;
    return this;
  }

  /** The same as `innerJoin`. */
  join(table: Sql, alias: Sql, condition: string | ICondition): this {
    return this.addJoin(" INNER JOIN ", table, alias, condition);
  }

  /** Adds an INNER JOIN. Joins keep the order of the calls. The alias may be empty. */
  innerJoin(table: Sql, alias: Sql, condition: string | ICondition): this {
    return this.addJoin(" INNER JOIN ", table, alias, condition);
  }

  /** Adds a LEFT JOIN. */
  leftJoin(table: Sql, alias: Sql, condition: string | ICondition): this {
    return this.addJoin(" LEFT JOIN ", table, alias, condition);
  }

  /** Adds a RIGHT JOIN. */
  rightJoin(table: Sql, alias: Sql, condition: string | ICondition): this {
    return this.addJoin(" RIGHT JOIN ", table, alias, condition);
  }

  /** Sets what to group by. */
  groupBy(...expressions: Sql[]): this {
    this.refuseAfterUnion();
    this.groups = this.adoptAll(expressions, "a group");
    return this;
  }

  /** Adds to the GROUP BY clause. */
  addGroupBy(...expressions: Sql[]): this {
    this.refuseAfterUnion();
    this.groups.push(...this.adoptAll(expressions, "a group"));
    return this;
  }

  /** Narrows the groups by each condition. It never replaces earlier ones: see `clearHaving`. */
  having(...conditions: (string | ICondition)[]): this {
    return this.addTerms(this.havingTerms, conditions, false);
  }

  /** Narrows all earlier HAVING conditions, those joined by OR too. The same as `having`. */
  andHaving(...conditions: (string | ICondition)[]): this {
    return this.addTerms(this.havingTerms, conditions, false);
  }

  /** Widens the groups by each condition. */
  orHaving(...conditions: (string | ICondition)[]): this {
    return this.addTerms(this.havingTerms, conditions, true);
  }

  /** Removes the HAVING clause, with the values that only it used. */
  clearHaving(): this {
    return this.clearTerms(this.havingTerms);
  }

  /**
   * Adds another query's rows, and removes duplicates. Only an order, a limit and an offset may
   * follow, and they apply to all the rows. To filter those, select from the union.
   */
  union(query: Sql): this {
    return this.addUnion(" UNION ", query);
  }

  /** Like `union`, but keeps duplicates. */
  unionAll(query: Sql): this {
    return this.addUnion(" UNION ALL ", query);
  }

  /** Sets the order; with no arguments, removes it. */
  orderBy(...expressions: Sql[]): this {
    this.orders = this.adoptAll(expressions, "an order");
    return this;
  }

  /** Adds to the order, to break ties. */
  addOrderBy(...expressions: Sql[]): this {
    this.orders.push(...this.adoptAll(expressions, "an order"));
    return this;
  }

  /** Sets the most rows to give: a whole number from 0, `"?"` or `":name"`. */
  limit(rows: number | bigint | string): this {
    this.limitCount = this.adoptRowCount(rows, "a limit");
    return this;
  }

  /** Sets how many rows to skip: a whole number from 0, `"?"` or `":name"`. */
  offset(rows: number | bigint | string): this {
    this.offsetCount = this.adoptRowCount(rows, "an offset");
    return this;
  }

  /** This query as a named column of another: `(SELECT ...) AS alias`. */
  as(alias: Sql): SqlFragment {
    const query = this.clone();
    const name = toSql(alias, "an alias");
    return new WrittenFragment((writer) => writer.table(query, name));
  }

  /** @internal */
  protected override writeStatement(writer: SqlWriter): void {
    if (this.expressions.length === 0) writer.refuse(`there is no column to select; pass "*"`);
    writer.list(this.isDistinct ? "SELECT DISTINCT " : "SELECT ", this.expressions);
    if (this.table !== undefined) {
      writer.add(" FROM ");
      writer.table(this.table, this.alias);
    } else if (this.joins.length > 0) writer.refuse("a join needs from()");
    for (const { keyword, table, alias, condition } of this.joins) {
      writer.add(keyword);
      writer.table(table, alias);
      writer.add(" ON ");
      writer.bare(condition);
    }
    this.writeWhere(writer);
    writer.list(" GROUP BY ", this.groups);
    this.writeResultClauses(writer);
  }

  /** @internal Writes the clauses from HAVING on, which can name the result's columns. */
  protected writeResultClauses(writer: SqlWriter): void {
    writeTerms(writer, " HAVING ", this.havingTerms);
    this.writeUnions(writer);
    writer.list(" ORDER BY ", this.orders);
    writer.rowCount(" LIMIT ", this.limitCount);
    if (this.offsetCount !== undefined && this.limitCount === undefined) {
      writer.add(writer.dialect.noLimit);
    }
    writer.rowCount(" OFFSET ", this.offsetCount);
  }

  /** @internal Whether its rows are joined with another query's. */
  protected hasUnions(): boolean {
    return this.unions.length > 0;
  }

  /** @internal Whether it has no clause that would apply to the whole of a union that it joins. */
  protected isSimple(): boolean {
    return !this.hasCommonTables() && !this.hasUnions() && this.orders.length === 0 &&
      this.limitCount === undefined && this.offsetCount === undefined;
  }

  /** @internal Whether it joins, filters, groups or removes duplicates. */
  protected hasRowClauses(): boolean {
    const lists = [this.joins, this.groups, this.havingTerms];
    return this.isDistinct || this.hasWhere() || lists.some((list) => list.length > 0);
  }

  /** @internal Writes the other queries of a union. */
  protected writeUnions(writer: SqlWriter): void {
    for (const union of this.unions) writeUnion(writer, union);
  }

  /** @internal */
  protected override addTerms(
    terms: Term[],
    conditions: (string | ICondition)[],
    or: boolean,
  ): this {
    if (conditions.length > 0) this.refuseAfterUnion();
    return super.addTerms(terms, conditions, or);
  }

  /** SQL would apply such a clause to the first query alone, and let the others' rows through. */
  private refuseAfterUnion(): void {
    if (!this.hasUnions()) return;
    throw new InvalidQueryException(
      "Cannot filter, join or group after union(): do so before it, for the first query, " +
        'or for all the rows on select("*").from(union, "united")',
    );
  }

  /** Checks a table or sub-query to select from. */
  private adoptSource(table: Sql, alias: Sql): Sql {
    if (alias === "" && isQuery(table)) throw cannotUse(alias, "a sub-query's alias", "name it");
    return this.adopt(toSql(table, "a table"));
  }

  /** Adds a join of any kind. */
  private addJoin(keyword: string, table: Sql, alias: Sql, condition: string | ICondition): this {
    this.refuseAfterUnion();
    this.joins.push({
      keyword,
      table: this.adoptSource(table, alias),
      alias: toAlias(alias),
      condition: this.adopt(toCondition(condition)),
    });
    return this;
  }

  /** Adds a union of either kind. */
  private addUnion(keyword: string, query: Sql): this {
    const select = query instanceof SelectQuery;
    if (!select && isQuery(query)) throw cannotUse(query, "part of a union", "pass a select");
    if (this.limitCount !== undefined || this.offsetCount !== undefined) {
      throw new InvalidQueryException(
        "Cannot add a union after limit() or offset(): call them last, for all the rows, " +
          'or start from select("*").from(query, "first")',
      );
    }
    this.unions.push({
      keyword,
      query: this.adopt(toSql(query, "part of a union")),
      simple: !select || query.isSimple(),
      hasWith: select && query.hasCommonTables(),
    });
    return this;
  }
}

/** Keeps an operand's own clauses from applying to the whole union. */
function writeUnion(writer: SqlWriter, { keyword, query, simple, hasWith }: Union): void {
  writer.add(keyword);
  if (simple) return writer.bare(query);
  const derived = !writer.dialect.enclosesUnionOperand(hasWith);
  if (derived) writer.add("SELECT * FROM ");
  writer.enclosed(query);
  if (derived) writer.add(" AS operand");
}
