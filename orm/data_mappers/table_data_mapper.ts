import type { IConnection } from "../../databases/connection.ts";
import type { Row } from "../../databases/driver.ts";
import { QueryBuilder } from "../../query_builders/query_builder.ts";
import type { EntityId } from "../entity.ts";
import type { IDataMapper } from "./data_mapper.ts";

/** How a class maps to a table. */
export interface TableMapping<T> {
  /** The table's name. */
  table: string;
  /** The id column; `"id"` by default. The database fills an empty id. */
  id?: string;
  /** Turns an entity into its row. */
  toRow(entity: T): Row;
  /** Turns a row into an entity. Its cells are typed `never`, so they fit any parameter. */
  fromRow(row: Record<string, never>): T;
}

/** Maps a class to one table, with no SQL to write. */
export class TableDataMapper<T extends object> implements IDataMapper<T> {
  readonly #connection: IConnection;
  readonly #mapping: TableMapping<T>;
  readonly #queries: QueryBuilder;
  readonly #id: string;

  /** Takes the database and the mapping. */
  constructor(connection: IConnection, mapping: TableMapping<T>) {
    this.#connection = connection;
    this.#mapping = mapping;
    this.#queries = new QueryBuilder(connection.dialect);
    this.#id = mapping.id ?? "id";
  }

  /** Inserts the entity and gives its id. */
  async add(entity: T): Promise<EntityId> {
    const { [this.#id]: id = null, ...rest } = this.toRow(entity);
    const row = id === null ? rest : { [this.#id]: id, ...rest };
    const insert = this.#queries.insert(this.#mapping.table, row);
    if (this.#connection.dialect.name === "postgresql") {
      const sql = `${insert.getSql()} RETURNING ${this.#id}`;
      return (await this.#connection.query(sql, Object.values(row)))[0][this.#id] as EntityId;
    }
    const { lastInsertId } = await this.#connection.execute(insert);
    return (id ?? lastInsertId) as EntityId;
  }

  /** Updates the entity's row. */
  async update(entity: T): Promise<void> {
    const { [this.#id]: id, ...changes } = this.toRow(entity);
    const update = this.#queries.update(this.#mapping.table, "", changes);
    await this.#connection.execute(update.where(`${this.#id} = ?`).addUnnamedPlaceholderValue(id));
  }

  /** Deletes the entity's row. */
  async delete(entity: T): Promise<void> {
    const query = this.#queries.delete(this.#mapping.table).where(`${this.#id} = ?`);
    await this.#connection.execute(query.addUnnamedPlaceholderValue(this.toRow(entity)[this.#id]));
  }

  /** Loads every entity, by id. */
  getAll(): Promise<T[]> {
    return this.findBy({});
  }

  /** Loads one entity, or gives `null`. */
  async getById(id: EntityId): Promise<T | null> {
    return (await this.findBy({ [this.#id]: id }))[0] ?? null;
  }

  /** Loads the entities whose columns have the given values, by id. */
  async findBy(columns: Row): Promise<T[]> {
    const query = this.#queries.select("*").from(this.#mapping.table).orderBy(this.#id);
    for (const [column, value] of Object.entries(columns)) {
      query.where(`${this.#connection.dialect.quoteIdentifier(column)} = ?`);
      query.addUnnamedPlaceholderValue(value);
    }
    const rows = await this.#connection.query<Record<string, never>>(query);
    return rows.map((row) => this.#mapping.fromRow(row));
  }

  /** The entity's row. */
  toRow(entity: T): Row {
    return this.#mapping.toRow(entity);
  }
}
