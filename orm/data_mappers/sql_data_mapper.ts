import { AsyncLocalStorage } from "node:async_hooks";
import type { IConnection } from "../../databases/connection.ts";
import type { CancelOptions, Row } from "../../databases/driver.ts";
import type { IQuery } from "../../query_builders/fragments/fragment.ts";
import { Query } from "../../query_builders/queries/query.ts";
import type { QueryValues } from "../../query_builders/writing/compile_sql.ts";
import type { EntityId } from "../entity.ts";
import { EntityNotFoundException, OrmException } from "../orm_exception.ts";
import type { IDataMapper } from "../data_mapper.ts";

/** Answers one mapper's reads in its place, so that cached rows become entities by the same code. */
export const readInterceptor = new AsyncLocalStorage<{
  readonly mapper: object;
  query(connection: IConnection, sql: string | IQuery, values?: QueryValues): Promise<Row[]>;
}>();

const LOCKS = /\bFOR\s+(?:NO\s+KEY\s+|KEY\s+)?(?:UPDATE|SHARE)\b|\bLOCK\s+IN\s+SHARE\s+MODE\b/i;

/** A base for mappers whose SQL is written by hand. */
export abstract class SqlDataMapper<T extends object> implements IDataMapper<T> {
  /** Makes `read` give one entity, or `null`. */
  static readonly VALUE_TYPE_ENTITY = 0;
  /** Makes `read` give a list. */
  static readonly VALUE_TYPE_ARRAY = 1;
  /** The database to read from outside a transaction. */
  protected readonly readConnection: IConnection;
  /** The database to write to. It must be the unit of work's. */
  protected readonly writeConnection: IConnection;
  readonly #locked = new WeakSet<T>();

  /** One connection is enough, since it can have replicas of its own. */
  constructor(readConnection: IConnection, writeConnection: IConnection = readConnection) {
    this.readConnection = readConnection;
    this.writeConnection = writeConnection;
  }

  /** Stores a new entity. It may give the id that the database made. */
  abstract add(entity: T): unknown;
  /** Stores an entity's changes. Giving `execute`'s result makes a missing row an error. */
  abstract update(entity: T): unknown;
  /** Removes an entity. */
  abstract delete(entity: T): unknown;
  /** Loads every entity. */
  abstract getAll(): Promise<T[]>;
  /** Loads one entity, or gives `null`. */
  abstract getById(id: EntityId): Promise<T | null>;

  /** The database that this mapper writes to. */
  getWriteConnection(): IConnection {
    return this.writeConnection;
  }

  /** @internal */
  wasLocked(entity: T): boolean {
    return this.#locked.has(entity);
  }

  /** Turns a row into an entity. */
  protected abstract loadEntity(row: Row): T;

  /** Runs a query and gives the entities for its rows. */
  protected read(sql: string | IQuery, values?: QueryValues, valueType?: 1): Promise<T[]>;
  /** Runs a query that must find exactly one row. */
  protected read(
    sql: string | IQuery,
    values: QueryValues | undefined,
    valueType: 0,
    expectSingle: true,
  ): Promise<T>;
  /** Runs a query and gives the entity for its first row, or `null`. */
  protected read(
    sql: string | IQuery,
    values: QueryValues | undefined,
    valueType: 0,
    expectSingle?: boolean,
  ): Promise<T | null>;
  protected async read(
    sql: string | IQuery,
    values?: QueryValues,
    valueType: number = SqlDataMapper.VALUE_TYPE_ARRAY,
    expectSingle = false,
  ): Promise<T[] | T | null> {
    const entities = await this.readEntities(sql, values);
    if (expectSingle && entities.length !== 1) {
      const Exception = entities.length === 0 ? EntityNotFoundException : OrmException;
      throw new Exception(`Cannot find the entity: the query gave ${entities.length} rows, not 1`);
    }
    return valueType === SqlDataMapper.VALUE_TYPE_ARRAY ? entities : entities[0] ?? null;
  }

  /**
   * Entities may be edited, so a connection's own replicas, which may lag, are passed over.
   *
   * @internal
   */
  async readEntities(
    sql: string | IQuery,
    values?: QueryValues,
    { timeout, signal }: CancelOptions = {},
  ): Promise<T[]> {
    // Only the transaction's own connection sees what it has written.
    const connection = this.writeConnection.inTransaction()
      ? this.writeConnection
      : this.readConnection;
    const interceptor = readInterceptor.getStore();
    const rows = interceptor?.mapper === this
      ? await interceptor.query(this.writeConnection, sql, values)
      : await connection.query(sql, values, { timeout, signal, primary: true });
    refuseRenamedColumns(rows[0]);
    const entities = await this.loadEntities(rows);
    const text = textOf(connection, sql, values);
    if (/\b(?:UPDATE|SHARE)\b/i.test(text) && LOCKS.test(connection.dialect.mask(text))) {
      for (const entity of entities) this.#locked.add(entity);
    }
    return entities;
  }

  /** Turns all the rows of a query into entities. */
  protected loadEntities(rows: Row[]): T[] | Promise<T[]> {
    return rows.map((row) => this.loadEntity(row));
  }
}

/** A query's SQL. A builder that still lacks some values cannot be compiled, but can be printed. */
export function textOf(
  { dialect }: IConnection,
  query: string | IQuery,
  values?: QueryValues,
): string {
  if (typeof query === "string") return query;
  const lacksValues = query instanceof Query && Object.keys(values ?? {}).length > 0;
  return lacksValues ? query.getSql() : query.compile(dialect).sql;
}

/** A connection refuses two columns of one name, but in a subquery SQLite renames one to "id:1". */
function refuseRenamedColumns(row: Row = {}): void {
  for (const name in row) {
    if (!name.endsWith(":1") || !(name.slice(0, -2) in row)) continue;
    throw new OrmException(
      `Cannot load an entity: the query gave several columns named "${name.slice(0, -2)}". ` +
        `Select only those of the entity's table, as in "SELECT t.*", or rename the others`,
    );
  }
}
