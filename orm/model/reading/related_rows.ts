/** The statements that find the rows which are related to some entities. */
import type { CancelOptions, Row } from "../../../databases/driver.ts";
import { allOf, type Condition } from "../../../query_builders/schema/condition.ts";
import { type Key, keyOfEntity, keyOfRow, valuesOf } from "../../tables/keys.ts";
import { columnsOf, type Field } from "../../tables/layout.ts";
import { lookUp } from "../../tables/look_up.ts";
import { rangeOf, sortTerms } from "../../tables/order.ts";
import { orderSql, type Selection, selectRows } from "../../tables/select.ts";
import { Table } from "../../tables/table.ts";
import type { KeyRelation, Relation } from "../definition/mapping.ts";
import type { ModelContext } from "../storage/model_context.ts";
import type { Filter } from "../storage/related.ts";
import { conditionIn, scopeOf, scopeOfRelated } from "../storage/scope.ts";
import type { Joins } from "./joins.ts";

/** The parent's row for each value of a foreign key that some children have, deleted or not. */
export async function parentRows(
  context: ModelContext,
  relation: KeyRelation,
  children: readonly object[],
  clauses: Omit<Selection, "where">,
): Promise<Map<Key | undefined, Row>> {
  const { fields, references, parent } = relation.foreignKey;
  const wanted = distinctValues(fields, children);
  const table = context.tableOf(parent);
  const scope = scopeOf(context, parent, table.sql, "include");
  const rows = await lookUp(table, columnsOf(references), [...wanted.values()], {
    ...clauses,
    scope,
  });
  const pairs = [...wanted.keys()].map((key, index) => [key, rows[index]!] as const);
  return new Map(pairs.filter(([, row]) => row));
}

/** The rows that refer or are linked to some owners, as the database's own join finds them. */
export class ChildRows {
  /** The owner's fields that the rows refer to. */
  readonly references: readonly Field[];
  readonly #target: Table;
  /** The table whose `#columns` hold each row's owner, and its name in the statement. */
  #table: Table;
  #qualifier: string;
  #columns: readonly string[] = [];
  #joins = "";
  readonly #conditions: Condition[];

  constructor(
    context: ModelContext,
    readonly relation: Relation,
    readonly filter: Filter,
    readonly clauses: CancelOptions,
  ) {
    this.references = relation.kind === "manyToMany"
      ? relation.join.ends[relation.side].references
      : relation.foreignKey.references;
    this.#table = this.#target = context.tableOf(relation.target);
    this.#qualifier = this.#target.sql;
    this.#conditions = [
      scopeOf(context, relation.target, this.#qualifier, filter.deleted),
      conditionIn(context, relation.target, filter.where === undefined ? {} : filter.where),
    ];
    for (const step of relation.steps.toReversed()) {
      const from = Table.of(context.db, step.from);
      const isToOwner = step === relation.steps[0];
      this.#columns = step.toColumns;
      // Any other key may be spelled in several ways, and only the owner's row has the owner's.
      const isExact = from.comparesExactly(step.fromColumns) &&
        this.#table.comparesExactly(step.toColumns);
      if (isToOwner && isExact) break;
      const alias = isToOwner ? "owner__" : "link__";
      this.#joins += ` JOIN ${from.sql} AS ${alias} ON ${
        from.follows(step, alias, this.#qualifier)
      }`;
      if (!isToOwner) this.#conditions.push(scopeOfRelated(context, step.from, alias));
      [this.#table, this.#qualifier, this.#columns] = [from, alias, step.fromColumns];
    }
  }

  /** The rows in the relation's order, each with the key of its owner. */
  select(owners: readonly object[], joins: Joins): Promise<[Row[], (Key | undefined)[]]> {
    const { relation, filter: { orderBy, limit } } = this;
    const order = orderBy === undefined ? relation.order : sortTerms(relation.target, orderBy);
    const range = rangeOf({ limit });
    const columns = this.#table.listOf(this.#columns, this.#qualifier);
    const limitEach = range && { columns, limit: range[0] };
    return this.#run(owners, { orderBy: orderSql(this.#target, order), limitEach }, joins);
  }

  /** The number of rows, by the key of their owner. */
  async count(owners: readonly object[]): Promise<Map<Key | undefined, number>> {
    const groupBy = this.#table.listOf(this.#columns, this.#qualifier);
    const [rows, keys] = await this.#run(owners, { items: "count(*) AS count__", groupBy });
    return new Map(rows.map((row, index) => [keys[index], Number(row.count__)]));
  }

  async #run(owners: readonly object[], clauses: Omit<Selection, "where">, joins?: Joins) {
    const [table, qualifier, columns] = [this.#table, this.#qualifier, this.#columns];
    const wanted = [...distinctValues(this.references, owners).values()];
    // A whole row that refers to its owner has the owner's key already.
    const isInRow = !this.#joins && !clauses.items;
    const cells = columns.map((column, at) => ({ column: isInRow ? column : `owner__${at}` }));
    const items = columns.map((it, at) => `, ${table.columnSql(it, qualifier)} AS owner__${at}`);
    const selection = {
      ...this.clauses,
      ...clauses,
      extras: isInRow ? undefined : { sql: items.join(""), values: [] },
      joins: { sql: this.#joins, values: [] },
      where: table.among(columns, wanted, qualifier),
      scope: allOf(this.#conditions),
    };
    const rows = wanted.length === 0
      ? []
      : await selectRows(this.#target, joins?.addTo(selection) ?? selection);
    if (!isInRow) columns.forEach((it, at) => table.codec(it).decodeRows(rows, cells[at].column));
    return [rows, rows.map((row) => keyOfRow(cells, row))] as [Row[], (Key | undefined)[]];
  }
}

function distinctValues(fields: readonly Field[], entities: readonly object[]) {
  const byKey = new Map<Key, unknown[]>();
  for (const entity of entities) {
    const key = keyOfEntity(fields, entity);
    if (key !== undefined && !byKey.has(key)) byKey.set(key, valuesOf(fields, entity));
  }
  return byKey;
}
