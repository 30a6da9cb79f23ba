import type { Row } from "../../../databases/driver.ts";
import type { CompiledQuery } from "../../../query_builders/writing/compile_sql.ts";
import { checkEntities } from "../../data_mappers/table/check_entities.ts";
import { type EntityId, isEmptyId } from "../../entity.ts";
import type { Mapping, SortTerm } from "../definition/mapping.ts";
import { InvalidCriteriaException } from "../../invalid_criteria_exception.ts";
import type { ModelContext } from "../storage/model_context.ts";
import type { ModelMapper } from "../storage/model_mapper.ts";
import { EVERYTHING } from "./where.ts";

/** The clauses of a statement that selects entities. */
export interface Selection {
  readonly where: CompiledQuery;
  readonly order?: readonly SortTerm[];
  /** More items for the select list, each after a comma. */
  readonly extras?: string;
  /** A JOIN, after a space. */
  readonly join?: string;
  /** The limit and the offset. */
  readonly range?: readonly [number, number];
  readonly lock?: boolean;
}

/** Runs a selection, and gives its rows with their columns' types. */
export async function selectRows(mapper: ModelMapper, selection: Selection): Promise<Row[]> {
  const { sql, values } = selectQuery(mapper, selection);
  const rows = await run(mapper, sql, values);
  mapper.table.decodeRows(rows);
  return rows;
}

export function selectQuery(
  { table, columnList }: ModelMapper,
  selection: Selection,
): CompiledQuery {
  const { where, order, extras = "", join = "", lock } = selection;
  const needsValue = table.engine.roundsWithoutValues && where.values.length === 0;
  const range = selection.range ?? (needsValue ? [Number.MAX_SAFE_INTEGER, 0] : undefined);
  let sql = `SELECT ${columnList}${extras} FROM ${table.sql}${join}${whereClause(where)}`;
  if (order) {
    const terms = order.map(({ field, descending }) =>
      table.column(field.column).comparable(table.sql) + (descending ? " DESC" : "")
    );
    sql += ` ORDER BY ${terms.join(", ")}`;
  }
  if (range) sql += " LIMIT ? OFFSET ?";
  if (lock) sql += table.engine.rowLock;
  return { sql, values: range ? [...where.values, ...range] : where.values };
}

export async function countRows(mapper: ModelMapper, where: CompiledQuery): Promise<number> {
  const sql = `SELECT count(*) AS n FROM ${mapper.table.sql}${whereClause(where)}`;
  return Number((await run(mapper, sql, where.values))[0].n);
}

export function whereClause(where: CompiledQuery): string {
  return where === EVERYTHING ? "" : ` WHERE ${where.sql}`;
}

export async function run(mapper: ModelMapper, sql: string, values: unknown[]): Promise<Row[]> {
  try {
    return await mapper.table.db.query(sql, values);
  } catch (cause) {
    throw asCriteriaError(mapper, cause);
  }
}

/** Blames the criteria if the database refused one of their values. */
export function asCriteriaError(mapper: ModelMapper, cause: unknown): unknown {
  if (!mapper.isWrongType(cause)) return cause;
  return new InvalidCriteriaException("Cannot search: a value does not fit its property", {
    cause,
  });
}

/** The one tracked entity for each row. An entity that is known keeps its values. */
export function entitiesOf(context: ModelContext, mapping: Mapping, rows: Row[]): object[] {
  const { table } = context.mapperOf(mapping);
  const registry = context.registry;
  const check = () =>
    checkEntities(table, rows, rows.map((row) => mapping.fromRow(row)), mapping.toRow);
  if (!mapping.hasPrimaryKey) check();
  return rows.map((row) => {
    const id = table.idOf(row) as EntityId;
    // SQLite allows NULL in most primary keys.
    if (isEmptyId(id)) check();
    return context.registry.recordFor(mapping.type, id)?.entity ??
      registry.registerEntity(mapping.fromRow(row));
  });
}
