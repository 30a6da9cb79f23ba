import type { Row } from "../../../databases/driver.ts";
import type { CompiledQuery } from "../../../query_builders/writing/compile_sql.ts";
import type { EntityId } from "../../entity.ts";
import { OrmException } from "../../orm_exception.ts";
import { idFilters, whereClause } from "./conditions.ts";
import type { Table } from "./table.ts";
import type { Cell, UntypedRow } from "./table_mapping.ts";

/** Column values that must all match. `null` tests for NULL, and a list matches any of its items. */
export type Criteria<R = UntypedRow> = {
  readonly [Column in keyof R]?: Cell<R[Column]> | readonly Cell<R[Column]>[];
};

/** The order of a result and the part of it to give. */
export interface FindOptions<R = UntypedRow> {
  /** The columns to sort by. The id breaks ties, so that pages never overlap. */
  orderBy?: { readonly [Column in keyof R]?: "asc" | "desc" };
  /** The page to give, counted from 1. It needs `pageSize`. */
  page?: number;
  /** The entities on a page. */
  pageSize?: number;
  /** The most entities to give, as an alternative to pages. */
  limit?: number;
  /** The entities to skip, as an alternative to pages. */
  offset?: number;
}

export async function selectRows(
  table: Table,
  criteria: Row,
  options: FindOptions<Row>,
): Promise<CompiledQuery> {
  const where = await whereClause(table, criteria);
  let page = pageClause(options);
  if (table.engine.roundsWithoutValues && where.values.length + page.values.length === 0) {
    page = pageClause({ offset: 0 });
  }
  const order = Object.entries(options.orderBy ?? {});
  if (!order.some(([column]) => column === table.id)) order.push([table.id, "asc"]);
  const terms = order.map(([column, direction]) => {
    if (/^(asc|desc)$/i.test(direction!)) {
      return `${table.quote(column)} ${direction!.toUpperCase()}`;
    }
    throw table.error("sort by", column, `"${direction}" is neither "asc" nor "desc"`);
  });
  return {
    sql: `SELECT * FROM ${table.sql}${where.sql} ORDER BY ${terms.join(", ")}${page.sql}`,
    values: [...where.values, ...page.values],
  };
}

/** Reads the id and some columns of rows, and locks the rows in order of id. */
export async function selectByIds(
  table: Table,
  columns: string[],
  ids: readonly EntityId[],
): Promise<Row[]> {
  const list = (names: readonly string[]) => names.map((name) => table.quote(name)).join(", ");
  const from = `${list([...new Set([...table.key, ...columns])])} FROM ${table.sql}`;
  const results: Row[][] = [];
  for (const { sql, values } of idFilters(table, ids)) {
    const select = `SELECT ${from} WHERE ${sql} ORDER BY ${list(table.key)}`;
    results.push(await table.db.query(select + table.engine.rowLock, values));
  }
  return results.flat();
}

function pageClause({ page, pageSize, limit, offset }: FindOptions<Row>): CompiledQuery {
  if (page !== undefined || pageSize !== undefined) {
    if (limit !== undefined || offset !== undefined) {
      throw new OrmException("Cannot use page or pageSize together with limit or offset");
    }
    limit = whole("pageSize", pageSize, 1);
    offset = Math.min((whole("page", page ?? 1, 1) - 1) * limit, Number.MAX_SAFE_INTEGER);
  }
  if (limit === undefined && offset === undefined) return { sql: "", values: [] };
  // SQLite and MySQL have no OFFSET without a LIMIT.
  const values = [whole("limit", limit ?? Number.MAX_SAFE_INTEGER), whole("offset", offset ?? 0)];
  return { sql: " LIMIT ? OFFSET ?", values };
}

function whole(name: string, value: number | undefined, least = 0): number {
  if (Number.isSafeInteger(value) && value! >= least) return value!;
  throw new OrmException(
    `Cannot use "${value}" as ${name}: it must be a whole number from ${least}`,
  );
}
