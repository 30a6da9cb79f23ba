/** The statements that find the rows which are related to some entities. */
import type { CancelOptions, Row } from "../../../databases/driver.ts";
import { allOf, type Condition, EVERY_ROW } from "../../../query_builders/schema/condition.ts";
import type { CompiledQuery } from "../../../query_builders/writing/compile_sql.ts";
import { type Key, keyOfEntity, keyOfRow, valuesOf } from "../../tables/keys.ts";
import { columnsOf, type Field, type TableLayout } from "../../tables/layout.ts";
import { lookUp } from "../../tables/look_up.ts";
import { rangeOf, sortTerms } from "../../tables/order.ts";
import { type Joined, orderSql, type Selection, selectRows } from "../../tables/select.ts";
import { Table } from "../../tables/table.ts";
import type { KeyRelation, Relation } from "../definition/mapping.ts";
import type { ModelContext } from "../storage/model_context.ts";
import { type Filter, narrows } from "../storage/related.ts";
import { conditionIn, scopeOf, scopeOfRelated } from "../storage/scope.ts";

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
    isLookup: true,
  });
  const pairs = [...wanted.keys()].map((key, index) => [key, rows[index]!] as const);
  return new Map(pairs.filter(([, row]) => row));
}

/** How a relation's rows lead to their owners, as the database's own join finds them. */
interface Route {
  /** The owner's fields that the rows refer to. */
  readonly references: readonly Field[];
  /** The table whose `columns` hold each row's owner, and its name in the statement. */
  readonly table: Table;
  readonly qualifier: string;
  readonly columns: readonly string[];
  readonly joins: string;
  /** The join table that it passes through, as `link__`. */
  readonly link: TableLayout | undefined;
  /** The select items for the owner's key, and their names. */
  readonly items: CompiledQuery;
  readonly aliases: readonly { column: string }[];
  /** The relation's own order. */
  readonly orderBy: string;
}

const routes = new WeakMap<Table, Map<Relation, Route>>();

function routeOf(target: Table, relation: Relation): Route {
  return routes.getOrInsertComputed(target, () => new Map())
    .getOrInsertComputed(relation, () => findRoute(target, relation));
}

function findRoute(target: Table, relation: Relation): Route {
  let [table, qualifier, joins] = [target, target.sql, ""];
  let columns: readonly string[] = [];
  for (const step of relation.steps.toReversed()) {
    const from = Table.of(target.db, step.from);
    const isToOwner = step === relation.steps[0];
    columns = step.toColumns;
    // Any other key may be spelled in several ways, and only the owner's row has the owner's.
    if (isToOwner && from.comparesExactly(step.fromColumns) && table.comparesExactly(columns)) {
      break;
    }
    const alias = isToOwner ? "owner__" : "link__";
    joins += ` JOIN ${from.sql} AS ${alias} ON ${from.follows(step, alias, qualifier)}`;
    [table, qualifier, columns] = [from, alias, step.fromColumns];
  }
  const items = columns.map((it, at) => `, ${table.columnSql(it, qualifier)} AS owner__${at}`);
  return {
    references: relation.kind === "manyToMany"
      ? relation.join.ends[relation.side].references
      : relation.foreignKey.references,
    table,
    qualifier,
    columns,
    joins,
    link: relation.steps[1]?.from,
    items: { sql: items.join(""), values: [] },
    aliases: columns.map((_, at) => ({ column: `owner__${at}` })),
    orderBy: orderSql(target, relation.order),
  };
}

/** The rows that refer or are linked to some owners. */
export class ChildRows {
  readonly #target: Table;
  readonly #route: Route;
  readonly #scope: Condition;

  constructor(
    context: ModelContext,
    readonly relation: Relation,
    readonly filter: Filter,
    readonly cancel: CancelOptions,
  ) {
    this.#target = context.tableOf(relation.target);
    const { link } = this.#route = routeOf(this.#target, relation);
    this.#scope = allOf([
      scopeOf(context, relation.target, this.#target.sql, filter.deleted),
      filter.where === undefined ? EVERY_ROW : conditionIn(context, relation.target, filter.where),
      link ? scopeOfRelated(context, link, "link__") : EVERY_ROW,
    ]);
  }

  /** The owner's fields that the rows refer to. */
  get references(): readonly Field[] {
    return this.#route.references;
  }

  /** The rows in the relation's order, each with the key of its owner. */
  select(owners: readonly object[], joined?: Joined): Promise<[Row[], (Key | undefined)[]]> {
    const { relation, filter } = this;
    const { table, columns, qualifier } = this.#route;
    const orderBy = filter.orderBy === undefined
      ? this.#route.orderBy
      : orderSql(this.#target, sortTerms(relation.target, filter.orderBy));
    const range = rangeOf({ limit: filter.limit });
    // Ranking reads all of an owner's rows, where LIMIT stops at the last one wanted.
    if (owners.length === 1) return this.#run(owners, { orderBy, range }, joined);
    const limitEach = range && { columns: table.listOf(columns, qualifier), limit: range[0] };
    return this.#run(owners, { orderBy, limitEach }, joined);
  }

  /** The number of rows, by the key of their owner. */
  async count(owners: readonly object[]): Promise<Map<Key | undefined, number>> {
    const { table, columns, qualifier } = this.#route;
    const groupBy = table.listOf(columns, qualifier);
    const [rows, keys] = await this.#run(owners, { items: "count(*) AS count__", groupBy });
    return new Map(rows.map((row, index) => [keys[index], Number(row.count__)]));
  }

  async #run(
    owners: readonly object[],
    { items, groupBy, orderBy, range, limitEach }: Partial<Selection>,
    joined?: Joined,
  ): Promise<[Row[], (Key | undefined)[]]> {
    const { table, qualifier, columns, joins, aliases } = this.#route;
    const wanted = [...distinctValues(this.references, owners).values()];
    if (wanted.length === 0) return [[], []];
    // A whole row that refers to its owner has the owner's key already.
    const isInRow = !joins && !items;
    const rows = await selectRows(this.#target, {
      items,
      extras: isInRow ? undefined : this.#route.items,
      joins,
      where: table.among(columns, wanted, qualifier),
      scope: this.#scope,
      groupBy,
      orderBy,
      range,
      limitEach,
      isLookup: !items && !narrows(this.filter),
      timeout: this.cancel.timeout,
      signal: this.cancel.signal,
    }, joined);
    if (!isInRow) columns.forEach((it, at) => table.codec(it).decodeRows(rows, aliases[at].column));
    const cells = isInRow ? columns.map((column) => ({ column })) : aliases;
    return [rows, rows.map((row) => keyOfRow(cells, row))];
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
