import type { Dialect } from "../dialect.ts";
import type { Sql } from "../fragments/fragment.ts";
import { cannotUse, toSql } from "../fragments/arguments.ts";
import type { InsertArguments } from "../queries/insert_query.ts";
import type { UpdateArguments } from "../queries/update_query.ts";
import { QueryBuilder } from "../query_builder.ts";
import type { SchemaDescription } from "../schema/description.ts";
import { Aggregate } from "./aggregate.ts";
import { nameOf, Tables } from "./tables.ts";
import { TypedConditionFactory } from "./typed_condition_factory.ts";
import { TypedSelectQuery } from "./typed_select_query.ts";
import { TypedDeleteQuery, TypedInsertQuery, TypedUpdateQuery } from "./typed_write_queries.ts";
import type { TypedQueries } from "./types/query_builder.ts";

/**
 * The query builders, typed by a schema. A wrong table, column or value does not compile, and
 * `db.query` gives rows that are the same on every engine.
 *
 * @param schema What `apex schema:generate` wrote.
 * @param dialect Needed only to call `compile()` or `getSql()` without a connection.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { connect, queriesFor } from "@opulent/framework";
 *
 * const queries = queriesFor({
 *   tables: { tasks: { columns: { title: { type: "text" }, done: { type: "boolean" } } } },
 * });
 *
 * await using db = await connect("sqlite::memory:");
 * await db.execute("CREATE TABLE tasks (title text NOT NULL, done boolean NOT NULL)");
 * await db.execute(queries.insert("tasks", { title: "Write", done: true }));
 *
 * const rows = await db.query(queries.select("title AS name", "done").from("tasks"));
 * assert.deepEqual(rows, [{ name: "Write", done: true }]);
 * ```
 */
export function queriesFor<const Schema extends SchemaDescription>(
  schema: Schema,
  dialect?: Dialect,
): TypedQueries<Schema> {
  if (typeof schema?.tables !== "object") {
    throw cannotUse(schema, "a schema", "pass the one that apex schema:generate wrote");
  }
  // The classes do the work, and the interfaces in `types/` give the same methods their types.
  return new TypedQueryBuilder(dialect, new Tables(schema), []) as unknown as TypedQueries<Schema>;
}

interface CommonTable {
  readonly method: "with" | "withRecursive";
  readonly name: string;
  readonly query: Sql;
}

class TypedQueryBuilder extends QueryBuilder {
  readonly is = new TypedConditionFactory();
  readonly #tables: Tables;
  readonly #common: readonly CommonTable[];

  constructor(dialect: Dialect | undefined, tables: Tables, common: readonly CommonTable[]) {
    super(dialect);
    this.#tables = tables;
    this.#common = common;
  }

  override select(...expressions: Sql[]): TypedSelectQuery {
    const query = new TypedSelectQuery(this.dialect, this.#tables);
    for (const { method, name, query: body } of this.#common) query[method](name, body);
    return query.select(...expressions);
  }

  from(table: Sql, alias?: string): TypedSelectQuery {
    return this.select().from(table, alias);
  }

  override insert(table: string, ...[first, second]: InsertArguments): TypedInsertQuery {
    const aliased = typeof first === "string";
    const source = this.#tables.source(table, aliased ? first : "");
    const [rows, query] = aliased ? [second as object] : [first, second as Sql | undefined];
    return this.#withCommon(new TypedInsertQuery(this.dialect, this.#tables, source, rows, query));
  }

  override update(table: string, ...rest: UpdateArguments): TypedUpdateQuery {
    const [alias, values] = rest.length === 2 ? rest : ["", rest[0]];
    const source = this.#tables.source(table, alias as string);
    return this.#withCommon(new TypedUpdateQuery(this.dialect, this.#tables, source))
      .addColumnValues(values);
  }

  override delete(table: string, alias?: string): TypedDeleteQuery {
    return this.#withCommon(
      new TypedDeleteQuery(this.dialect, this.#tables, this.#tables.source(table, alias)),
    );
  }

  with(name: string, query: Sql): TypedQueryBuilder {
    return this.#adding({ method: "with", name, query: toSql(query, "a sub-query") });
  }

  withRecursive(
    name: string,
    start: TypedSelectQuery,
    step: (queries: TypedQueryBuilder) => Sql,
  ): TypedQueryBuilder {
    const inner = new TypedQueryBuilder(this.dialect, this.#tables.with(name, start), []);
    return this.#adding({
      method: "withRecursive",
      name,
      query: start.clone().unionAll(step(inner)),
    });
  }

  readonly count = (column = "*") => new Aggregate(`COUNT(${column})`);
  readonly sum = (column: string) => new Aggregate(`SUM(${column})`);
  readonly min = (column: string) => new Aggregate(`MIN(${column})`);
  readonly max = (column: string) => new Aggregate(`MAX(${column})`);
  readonly avg = (column: string) => new Aggregate(`AVG(${column})`);

  #adding(table: CommonTable): TypedQueryBuilder {
    const tables = this.#tables.with(table.name, table.query);
    return new TypedQueryBuilder(this.dialect, tables, [...this.#common, table]);
  }

  #withCommon<Query extends TypedInsertQuery | TypedUpdateQuery | TypedDeleteQuery>(query: Query) {
    for (const { method, name, query: body } of this.#common) query[method](nameOf(name), body);
    return query;
  }
}
