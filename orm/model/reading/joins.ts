import type { Row } from "../../../databases/driver.ts";
import { generate, literalKey } from "../../../internal/generate.ts";
import { allOf } from "../../../query_builders/schema/condition.ts";
import { columnsOf } from "../../tables/layout.ts";
import type { Selection } from "../../tables/select.ts";
import type { Table } from "../../tables/table.ts";
import type { KeyRelation, Relation } from "../definition/mapping.ts";
import type { ModelContext } from "../storage/model_context.ts";
import { scopeOf } from "../storage/scope.ts";
import { entitiesOf } from "./entities.ts";
import type { Includes } from "./includes.ts";

/** A join repeats a parent in each row, which for more rows costs more than a second statement. */
const MOST_ROWS = 50;
/** These keep a statement far from every engine's limits, and quick to plan. */
const MOST_JOINS = 7;
const MOST_COLUMNS = 200;

/** A table's columns in a statement that reads another table. */
interface JoinedColumns {
  readonly alias: string;
  /** The select list, each item after a comma. */
  readonly items: string;
  /** The table's own row, or `undefined` where the join found none. */
  rowOf(joined: Row): Row | undefined;
}

interface Join {
  readonly relation: KeyRelation;
  /** The join that gives its owners, unless they are the statement's own rows. */
  readonly owners: Join | undefined;
  readonly columns: JoinedColumns;
}

/** The relations to one entity that are read by the same statement as their owners. */
export class Joins {
  readonly #context: ModelContext;
  readonly #joins: Join[] = [];
  #columnCount = 0;

  /** `rows` is about how many the statement reads, and `through` the relation that leads to them. */
  constructor(context: ModelContext, includes: Includes, rows: number, through?: Relation) {
    this.#context = context;
    if (rows <= MOST_ROWS) this.#add(includes, undefined, through);
  }

  /** The selection with the joined tables and their columns. */
  addTo(selection: Selection): Selection {
    if (this.#joins.length === 0) return selection;
    const context = this.#context;
    let [items, joins] = [selection.extras?.sql ?? "", selection.joins?.sql ?? ""];
    const values = [...selection.joins?.values ?? []];
    for (const { relation, owners, columns: { alias, items: own } } of this.#joins) {
      const table = context.tableOf(relation.target);
      const from = owners?.columns.alias ?? context.tableOf(relation.owner).sql;
      const deleted = relation.kind === "belongsTo" ? "include" : undefined;
      const on = allOf([
        { sql: table.follows(relation.steps[0], from, alias), values: [] },
        scopeOf(context, relation.target, alias, deleted),
      ]);
      items += own;
      joins += ` LEFT JOIN ${table.sql} AS ${alias} ON ${on.sql}`;
      values.push(...on.values);
    }
    const extras = { sql: items, values: selection.extras?.values ?? [] };
    return { ...selection, extras, joins: { sql: joins, values } };
  }

  /** Tracks the joined entities of some rows, and tells `found` of each owner's. */
  read(
    rows: readonly Row[],
    entities: readonly object[],
    found: (relation: KeyRelation, owner: object, related: object | undefined) => void,
  ): void {
    const byJoin = new Map<Join | undefined, readonly (object | undefined)[]>();
    for (const join of this.#joins) {
      const { relation, columns } = join;
      const ownRows = rows.map(columns.rowOf);
      const present = ownRows.filter((row) => row !== undefined);
      this.#context.tableOf(relation.target).decodeRows(present);
      const made = entitiesOf(this.#context, relation.target, present).values();
      const related = ownRows.map((row) => row && made.next().value);
      const owners = byJoin.get(join.owners) ?? entities;
      owners.forEach((owner, index) => owner && found(relation, owner, related[index]));
      byJoin.set(join, related);
    }
  }

  #add({ loads }: Includes, owners: Join | undefined, through: Relation | undefined): void {
    for (const [relation, nested] of loads) {
      if (!this.#canJoin(relation, through)) continue;
      const table = this.#context.tableOf(relation.target);
      const join = { relation, owners, columns: joinedColumns(table, this.#joins.length) };
      this.#joins.push(join);
      this.#columnCount += relation.target.fields.length;
      this.#add(nested, join, relation);
    }
  }

  /** A join must be certain to find at most one row, or it would repeat its owner. */
  #canJoin(relation: Relation, through: Relation | undefined): relation is KeyRelation {
    if (relation.kind === "manyToMany" || relation.isList) return false;
    const { foreignKey, target } = relation;
    const { fields, references, isToKey } = foreignKey;
    const leadsBack = through?.kind !== "manyToMany" && through?.foreignKey === foreignKey &&
      through.kind !== "belongsTo" && relation.kind === "belongsTo";
    const fits = this.#joins.length < MOST_JOINS &&
      this.#columnCount + target.fields.length <= MOST_COLUMNS;
    const isAlike = fields.every((it, at) =>
      it.description.type === references[at].description.type
    );
    if (leadsBack || !fits || !isAlike || !isToKey || !target.hasPrimaryKey) return false;
    return relation.kind === "belongsTo" ||
      this.#context.tableOf(target).comparesExactly(columnsOf(fields)) &&
        target.uniqueKeys.some((key) => key.every((field) => fields.includes(field)));
  }
}

const columnsByTable = new WeakMap<Table, JoinedColumns[]>();

function joinedColumns(table: Table, position: number): JoinedColumns {
  const known = columnsByTable.getOrInsertComputed(table, () => []);
  if (known[position]) return known[position];
  const alias = `joined__${position}`;
  const columns = columnsOf(table.layout.fields);
  const nameOf = (column: string) => `${alias}_${columns.indexOf(column)}`;
  const items = columns.map((it) => `, ${table.columnSql(it, alias)} AS ${nameOf(it)}`).join("");
  const cells = columns.map((it) => `${literalKey(JSON.stringify(it))}: row.${nameOf(it)}`);
  const isAbsent = columns.map((it) => `row.${nameOf(it)} === null`).join(" && ");
  const rowOf = generate<JoinedColumns["rowOf"]>(
    `(row) => ${isAbsent} ? undefined : { ${cells.join(", ")} }`,
    {},
  );
  return known[position] = { alias, items, rowOf };
}
