import type { IConnection } from "../../../databases/connection.ts";
import type { Row } from "../../../databases/driver.ts";
import { generate, literalKey } from "../../../internal/generate.ts";
import { joinTexts } from "../../../internal/join_texts.ts";
import { EVERY_ROW } from "../../../query_builders/schema/condition.ts";
import { columnsOf } from "../../tables/layout.ts";
import type { Joined } from "../../tables/select.ts";
import { Table } from "../../tables/table.ts";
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
  /** The position of the join that gives its owners, or -1 for the statement's own rows. */
  readonly owners: number;
  readonly columns: JoinedColumns;
  /** The JOIN clause, after a space. */
  readonly sql: string;
}

/** The relations to one entity that are read by the same statement as their owners. */
export class Joins {
  readonly #db: IConnection;
  readonly #joins: Join[] = [];
  #items = "";
  #columnCount = 0;

  /** `rows` is about how many the statement reads, and `through` the relation that leads to them. */
  static for(db: IConnection, includes: Includes, rows: number, through?: Relation) {
    if (rows > MOST_ROWS || includes.loads.size === 0) return undefined;
    const known = includes.joins as Joins | undefined;
    const joins = known && known.#db === db ? known : new Joins(db, includes, through);
    includes.joins = joins;
    return joins.#joins.length > 0 ? joins : undefined;
  }

  private constructor(db: IConnection, includes: Includes, through: Relation | undefined) {
    this.#db = db;
    this.#add(includes, -1, through);
  }

  /** The joined tables and their columns, limited to the rows that may be seen. */
  clauses(context: ModelContext): Joined {
    const parts: string[] = [];
    const values: unknown[] = [];
    for (const { relation, columns, sql } of this.#joins) {
      const deleted = relation.kind === "belongsTo" ? "include" : undefined;
      const scope = scopeOf(context, relation.target, columns.alias, deleted);
      parts.push(sql, scope === EVERY_ROW ? "" : ` AND ${scope.sql}`);
      values.push(...scope.values);
    }
    return { items: this.#items, sql: joinTexts(parts), values };
  }

  /** Tracks the joined entities of some rows, and tells `found` of each owner's. */
  read(
    context: ModelContext,
    rows: readonly Row[],
    entities: readonly object[],
    found: (relation: KeyRelation, owner: object, related: object | undefined) => void,
  ): void {
    const byJoin: (readonly (object | undefined)[])[] = [];
    for (const { relation, columns, owners: position } of this.#joins) {
      const ownRows = rows.map(columns.rowOf);
      const present = ownRows.filter((row) => row !== undefined);
      context.tableOf(relation.target).decodeRows(present);
      const made = entitiesOf(context, relation.target, present);
      let next = 0;
      const related = ownRows.map((row) => row && made[next++]);
      const owners = position < 0 ? entities : byJoin[position];
      owners.forEach((owner, index) => owner && found(relation, owner, related[index]));
      byJoin.push(related);
    }
  }

  #add({ loads }: Includes, owners: number, through: Relation | undefined): void {
    for (const [relation, nested] of loads) {
      if (!this.#canJoin(relation, through)) continue;
      const [table, position] = [Table.of(this.#db, relation.target), this.#joins.length];
      const columns = joinedColumns(table, position);
      const from = this.#joins[owners]?.columns.alias ?? Table.of(this.#db, relation.owner).sql;
      const on = table.follows(relation.steps[0], from, columns.alias);
      const sql = ` LEFT JOIN ${table.sql} AS ${columns.alias} ON ${on}`;
      this.#joins.push({ relation, owners, columns, sql });
      this.#items += columns.items;
      this.#columnCount += relation.target.fields.length;
      this.#add(nested, position, relation);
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
      Table.of(this.#db, target).comparesExactly(columnsOf(fields)) &&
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
