import { type Cell, type Column, either, orNull, renamed, UNKNOWN } from "./cell.ts";
import { aggregates, inferExpression, partsOf, type Surroundings } from "./infer_expression.ts";
import type { Rules } from "./rules.ts";
import { isSameName, nameOf, Scope } from "./scope.ts";
import { strayInNode, strayInRow, type StrayLiteral } from "./stray_literals.ts";
import {
  type Alias,
  type Body,
  type Call,
  type Expr,
  type Factor,
  type Item,
  type Joined,
  kindOf,
  type Name,
  nodesIn,
  type Query,
  referenceOf,
  type Select,
  type Word,
  wordsOf,
  type Write,
} from "./tree.ts";

/** A query's columns, or `undefined` if not even their number is known. */
export type Columns = readonly Column[] | undefined;

/** The columns of a table or a view, as it is read or as a write to it returns them. */
export type Tables = (name: Name, use: "read" | "write") => Columns;

/** The common table expressions in reach, innermost first. */
type Ctes = readonly { readonly name: string; readonly columns: Columns }[];

/** More than a recursive query needs for its columns to settle. */
const MAX_ROUNDS = 10;

/** Works out what a statement's columns hold, from its syntax tree and its tables. */
export class ColumnInference {
  /** The strings that the statement compares with an enum, or stores in one, that it cannot hold. */
  readonly strayLiterals: StrayLiteral[] = [];
  /** A sub-query is met several times at each level, which would multiply with its depth. */
  readonly #known = new Map<Query, { outer: Ctes; columns: Columns }>();

  constructor(readonly rules: Rules, readonly tables: Tables) {}

  columnsOf(body: Body, ctes: Ctes = []): Columns {
    const query = body.Query ?? body.CreateView?.query;
    if (query) return this.#query(query, ctes);
    if (body.Select) return this.#select({ body }, body.Select, ctes);
    if (body.SetOperation) {
      const { op, left, right } = body.SetOperation;
      const sides = [this.columnsOf(left, ctes), this.columnsOf(right, ctes)];
      const both = stacked(sides);
      // EXCEPT and INTERSECT give only rows of the first query.
      if (op === "Union") return both;
      return both?.map((column, index) => ({ ...column, nullable: sides[0]![index].nullable }));
    }
    if (body.Values) {
      const around = this.#surroundings(Scope.empty(this.rules), ctes);
      return stacked(
        body.Values.rows.map(({ content }) => content.map((expr) => inferExpression(expr, around))),
      );
    }
    const write = body.Insert ?? body.Update ?? body.Delete;
    if (!write) return undefined;
    return kindOf(write) === kindOf(body) ? this.columnsOf(write, ctes) : this.#write(write, ctes);
  }

  #query(query: Query, outer: Ctes): Columns {
    const known = this.#known.get(query);
    if (known?.outer === outer) return known.columns;
    const ctes = this.#with(query, outer);
    const { Select } = query.body;
    const columns = Select ? this.#select(query, Select, ctes) : this.columnsOf(query.body, ctes);
    this.#known.set(query, { outer, columns });
    return columns;
  }

  #with({ with: clause }: Query, outer: Ctes): Ctes {
    if (!clause) return outer;
    const isRecursive = clause.recursive || this.rules.isAlwaysRecursive;
    const names = clause.cte_tables.map(({ alias }) => nameOf(this.rules, alias.name));
    let ctes = [
      ...isRecursive ? names.map((name) => ({ name, columns: undefined })) : [],
      ...outer,
    ];
    for (const [index, { alias, query }] of clause.cte_tables.entries()) {
      const including = (columns: Columns) => [
        { name: names[index], columns: this.#aliased(columns, alias) },
        ...ctes,
      ];
      ctes = including(
        isRecursive && query.body.SetOperation && !query.with
          ? this.#settled(query.body, ctes, including)
          : this.#query(query, ctes),
      );
    }
    return ctes;
  }

  /** Feeds a recursive query its own columns, from those of its first part, until they stay. */
  #settled(body: Body, ctes: Ctes, including: (columns: Columns) => Ctes): Columns {
    let first = body;
    while (first.SetOperation) first = first.SetOperation.left;
    let columns = this.columnsOf(first, ctes);
    for (let round = 0; round < MAX_ROUNDS; round++) {
      const next = this.columnsOf(body, including(columns));
      if (JSON.stringify(next) === JSON.stringify(columns)) return next;
      columns = next;
    }
  }

  #select(query: Query, select: Select, ctes: Ctes): Columns {
    const scope = this.#from(select.from, ctes);
    this.#visit(select, scope, ctes);
    for (const column of testedForNull(select.selection, scope)) column.nullable = false;

    const [groups, modifiers] = select.group_by.Expressions ?? [[], []];
    const isRollup = modifiers.length > 0 ||
      nodesIn(groups, true).some((node) =>
        /^(?:Rollup|Cube|GroupingSets|Tuple)$/.test(kindOf(node))
      );
    const mayBeEmpty = groups.length === 0 && this.#isAggregated(query, select, scope, ctes);
    const columns = this.#items(select.projection, this.#surroundings(scope, ctes, mayBeEmpty));
    if (!isRollup) return columns;
    // In a row of totals even a grouped COALESCE is NULL, and there may be no rows to total.
    const counts = select.projection.map((item) => isCount(expressionOf(item)));
    return columns?.map((column, index) =>
      columns.length === counts.length && counts[index] ? column : orNull(column)
    );
  }

  #write(write: Write, ctes: Ctes): Columns {
    const { table, table_alias, from = {}, using = [], source, returning = [] } = write;
    const alias = table_alias && { name: table_alias.alias, columns: [] };
    const inserted = table?.TableName &&
      { relation: { Table: { name: table.TableName, alias } }, joins: [] };
    const [target, ...others] = [inserted ?? table as Joined ?? [], ...Object.values(from), using]
      .flat();
    const name = target.relation.Table?.name;
    if (!name) return undefined;
    const own = this.#source(this.tables(name, "write"), target.relation.Table!.alias, name);
    const scope = this.#joined(own, target, ctes).join(this.#from(others, ctes));

    this.#visit(write, scope, ctes);
    const columns = write.columns?.length
      ? write.columns.map((column) => own.find(wordsOf(column)))
      : own.star();
    for (const { content } of source?.body.Values?.rows ?? []) {
      this.strayLiterals.push(...strayInRow(columns ?? [], content, this.rules));
    }
    return this.#items(
      returning,
      this.#surroundings(this.rules.returnsOnlyTarget ? own : scope, ctes),
    );
  }

  /** Looks for stray literals in all the clauses of a statement, and in their sub-queries. */
  #visit(clauses: Select | Write, scope: Scope, ctes: Ctes): void {
    for (const node of nodesIn(clauses, true)) {
      if (node.body) this.#query(node as Query, ctes);
      else this.strayLiterals.push(...strayInNode(node, scope));
    }
  }

  #items(items: readonly Item[], around: Surroundings): Columns {
    const lists = items.map((item): Columns => {
      const expr = expressionOf(item);
      if (expr) {
        const word = item.ExprWithAlias?.alias ?? referenceOf(expr)?.at(-1);
        return [{ ...inferExpression(expr, around), name: word && nameOf(this.rules, word) }];
      }
      const table = item.QualifiedWildcard?.[0].ObjectName?.at(-1)?.Identifier;
      const columns = item.Wildcard || table ? around.scope.star(table) : undefined;
      return around.mayBeEmpty ? columns?.map(orNull) : columns;
    });
    return lists.includes(undefined) ? undefined : lists.flat() as Column[];
  }

  #surroundings(scope: Scope, ctes: Ctes, mayBeEmpty = false): Surroundings {
    const valueOf = (query: Query): Cell => {
      const [column = UNKNOWN] = this.#query(query, ctes) ?? [];
      return this.#givesOneRow(query, ctes) ? column : orNull(column);
    };
    return { scope, mayBeEmpty, valueOf };
  }

  #givesOneRow(query: Query, ctes: Ctes): boolean {
    const { Select: select } = query.body;
    if (!select || query.limit_clause || query.fetch || select.having) return false;
    if (select.group_by.Expressions?.[0].length !== 0) return false;
    const scope = this.#from(select.from, this.#with(query, ctes));
    return aggregatesIn(select.projection).some((call) =>
      columnsIn(call).every((it) => scope.find(it))
    );
  }

  #isAggregated({ order_by }: Query, select: Select, scope: Scope, ctes: Ctes): boolean {
    const clauses = [select.projection, select.having, order_by];
    if (select.having || aggregatesIn(clauses).length > 0) return true;
    // An aggregate in a sub-query belongs to this query if all its columns do.
    return nodesIn(clauses).some(({ Select: inner }) => {
      if (!inner) return false;
      const own = this.#from(inner.from, ctes);
      return aggregatesIn(inner).map(columnsIn).some((columns) =>
        columns.length > 0 && columns.every((it) => !own.find(it) && scope.find(it))
      );
    });
  }

  #from(list: readonly Joined[], ctes: Ctes): Scope {
    return list.reduce((left, joined) => {
      const first = this.#factor(joined.relation, ctes);
      return this.rules.isCommaAJoin
        ? this.#joined(left.join(first), joined, ctes)
        : left.join(this.#joined(first, joined, ctes));
    }, Scope.empty(this.rules));
  }

  #joined(first: Scope, { joins }: Joined, ctes: Ctes): Scope {
    return joins.reduce(
      (left, { relation, join_operator }) => left.join(this.#factor(relation, ctes), join_operator),
      first,
    );
  }

  #factor({ Table, Derived, NestedJoin }: Factor, ctes: Ctes): Scope {
    if (Derived) return this.#source(this.#query(Derived.subquery, ctes), Derived.alias);
    if (NestedJoin) {
      const scope = this.#from([NestedJoin.table_with_joins], ctes);
      return NestedJoin.alias ? this.#source(scope.star(), NestedJoin.alias) : scope;
    }
    if (!Table || Table.args) return this.#source(undefined);
    const { name, alias } = Table;
    const wanted = name.length === 1 ? nameOf(this.rules, name[0].Identifier) : "";
    const cte = ctes.find((each) => isSameName(this.rules, each.name, wanted));
    // On MySQL, a setting decides whether the case of a table's name counts.
    if (cte && cte.name !== wanted) return this.#source(undefined);
    return this.#source(cte ? cte.columns : this.tables(name, "read"), alias, name);
  }

  #source(columns: Columns, alias?: Alias, table?: Name): Scope {
    const word = alias?.name ?? table?.at(-1)?.Identifier;
    return Scope.of(
      this.rules,
      word && nameOf(this.rules, word),
      this.#aliased(columns, alias),
    );
  }

  #aliased(columns: Columns, alias?: Alias): Columns {
    const names = alias?.columns.map(({ name }) => nameOf(this.rules, name)) ?? [];
    return columns && renamed(columns, names);
  }
}

/** The columns of rows from several queries, under the first one's names. */
function stacked([first, ...rest]: Columns[]): Columns {
  if (rest.some((columns) => columns?.length !== first?.length)) return undefined;
  return first?.map((column, index) => ({
    ...either([column, ...rest.map((columns) => columns![index])]),
    name: column.name,
  }));
}

function expressionOf(item: Item): Expr | undefined {
  return item.UnnamedExpr ?? item.ExprWithAlias?.expr;
}

function isCount(expr: Expr | undefined): boolean {
  return expr?.Function !== undefined && /^(?:count|grouping)$/.test(partsOf(expr.Function)[0]);
}

/** The columns that a condition requires to be `IS NOT NULL`. */
function testedForNull(condition: Expr | undefined, scope: Scope): Column[] {
  if (condition?.Nested) return testedForNull(condition.Nested, scope);
  if (condition?.BinaryOp?.op === "And") {
    const { left, right } = condition.BinaryOp;
    return [left, right].flatMap((side) => testedForNull(side, scope));
  }
  const reference = condition?.IsNotNull && referenceOf(condition.IsNotNull);
  const column = reference && scope.find(reference);
  return column ? [column] : [];
}

/** The aggregates in some clauses, but not in their sub-queries. */
function aggregatesIn(clauses: unknown): Call[] {
  return nodesIn(clauses, true).flatMap(({ Function: call }) =>
    call && aggregates(call) ? [call] : []
  );
}

function columnsIn({ args }: Call): (readonly Word[])[] {
  return nodesIn(args).map(referenceOf).filter((words) => words !== undefined);
}
