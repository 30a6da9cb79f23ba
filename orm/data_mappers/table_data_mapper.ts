import type { IConnection } from "../../databases/connection.ts";
import { DatabaseException } from "../../databases/database_exception.ts";
import type { QueryOptions, Row } from "../../databases/driver.ts";
import type { IQuery } from "../../query_builders/fragments/fragment.ts";
import type { QueryValues } from "../../query_builders/writing/compile_sql.ts";
import { deepCopy } from "../change_tracking/deep_copy.ts";
import { matchesCopy } from "../change_tracking/matches_copy.ts";
import type { EntityMapping, InsertedRow } from "../data_mapper.ts";
import { type EntityId, isId } from "../entity.ts";
import { canonical, UUID } from "../ids/id_spelling.ts";
import { SqlDataMapper } from "./sql_data_mapper.ts";
import { checkEntities } from "./table/check_entities.ts";
import { idFilters, whereClause } from "./table/conditions.ts";
import { deleteRows } from "./table/delete_rows.ts";
import { insertRows, toInsertRuns } from "./table/insert_rows.ts";
import { leaveUnchanged, queriedRows } from "./table/leave_unchanged.ts";
import { type Criteria, type FindOptions, selectRows } from "./table/select_rows.ts";
import { streamBatches } from "./table/stream_batches.ts";
import { Table } from "./table/table.ts";
import {
  type Converters,
  convertersFor,
  type TableMapping,
  type UntypedRow,
} from "./table/table_mapping.ts";
import type { Target } from "./table/together_or_in_order.ts";
import { type RowUpdate, updateRows } from "./table/update_rows.ts";
import { withVersions } from "./table/with_versions.ts";

/** Awaiting this lets the unit of work note what was read before any other code can edit it. */
const snapshotsTaken = Promise.resolve();

/**
 * Maps a class to one table, with no SQL to write. It holds no entities, so one serves every unit
 * of work. `R` is the type of a row.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { connect } from "@opulent/framework/databases";
 * import { TableDataMapper } from "@opulent/framework/orm";
 *
 * class Task {
 *   constructor(public id: number | null, public done: boolean) {}
 * }
 *
 * await using db = await connect("sqlite::memory:");
 * await db.execute("CREATE TABLE tasks (id integer PRIMARY KEY, done boolean)");
 * const mapper = new TableDataMapper<Task>(db, {
 *   table: "tasks",
 *   types: { done: "boolean" },
 *   toRow: (task) => ({ id: task.id, done: task.done }),
 *   fromRow: (row) => new Task(row.id, row.done),
 * });
 * await mapper.add(new Task(null, true));
 * assert.deepEqual(await mapper.findBy({ done: true }), [new Task(1, true)]);
 * ```
 */
export class TableDataMapper<T extends object, R extends object = UntypedRow>
  extends SqlDataMapper<T> {
  /** The table, as the mapping names it. */
  readonly tableName: string;
  /** The columns that a write itself sets: the version, if there is one. */
  readonly managedColumns: readonly string[];
  /** @internal */
  entityMapping: EntityMapping;
  readonly #table: Table;
  readonly #convert: Converters<T>;
  readonly #isData = (name: string) =>
    !this.#table.key.includes(name) && name !== this.#table.version;

  /** Takes the database and the mapping. This does no I/O. */
  constructor(connection: IConnection, mapping: TableMapping<T, R>) {
    super(connection);
    // A model brings a table that knows its schema.
    this.#table = (mapping as { schemaTable?: Table }).schemaTable ??
      new Table(connection, mapping as TableMapping<T, Row>);
    this.#convert = convertersFor(mapping as TableMapping<T, Row>);
    this.tableName = mapping.table;
    this.managedColumns = mapping.version ? [mapping.version] : [];
    const { idProperty: property, fromRow } = this.#convert;
    this.entityMapping = {
      table: mapping.table,
      idProperty: property,
      fieldOf: this.#convert.fieldOf,
      fromRow,
      readId: (entity, otherwise) => {
        if (property && property in entity) return (entity as Row)[property];
        try {
          const row = this.toRow(entity as T);
          return this.#table.id in row ? row[this.#table.id] : otherwise;
        } catch {
          // A new entity may have no row until its aggregate callbacks have run.
          return otherwise;
        }
      },
    };
  }

  /** The entity's row, before its columns' types are applied. */
  toRow(entity: T): Row {
    return this.#convert.toRow(entity);
  }

  /** Inserts an entity and gives its id. */
  async add(entity: T): Promise<EntityId> {
    const [made] = await this.addMany([entity]);
    return (typeof made === "object" ? made.id : made) ??
      this.#table.idOf(this.toRow(entity)) as EntityId;
  }

  /** Writes every column. Throws a `StaleEntityException` if the row is gone or has moved on. */
  async update(entity: T): Promise<void> {
    await this.updateMany([entity]);
  }

  /** Deletes an entity's row. Throws a `StaleEntityException` if its version has moved on. */
  delete(entity: T): Promise<void> {
    return this.deleteMany([entity]);
  }

  /** Inserts entities in as few statements as the engine allows, and gives the ids it made. */
  async addMany(entities: readonly T[]): Promise<(EntityId | InsertedRow | undefined)[]> {
    const table = this.#table;
    const unversioned = entities.filter((entity) =>
      table.version && (this.toRow(entity)[table.version] ?? null) === null
    );
    return await withVersions(table, this.#convert, unversioned, () => 1, async () => {
      const runs = toInsertRuns(table, entities.values().map((entity) => this.toRow(entity)));
      await snapshotsTaken;
      const insert = () => insertRows(table, runs);
      return await (entities.length < 2 || table.db.inTransaction()
        ? insert()
        : table.db.transaction(insert));
    });
  }

  /** Writes the columns that differ from each stored row, or all of them if none is known to. */
  async updateMany(
    entities: readonly T[],
    storedRows: readonly (Row | undefined)[] = [],
  ): Promise<Row[] | void> {
    const table = this.#table;
    const whole = new Map<RowUpdate, Row>();
    const updates = entities.map((entity, at) => this.#toUpdate(entity, storedRows[at], whole));
    const nextVersion = (index: number) => {
      const version = updates[index].version!;
      return typeof version === "bigint" ? version + 1n : version + 1;
    };
    const versioned = table.version ? entities : [];
    await withVersions(table, this.#convert, versioned, nextVersion, async () => {
      await snapshotsTaken;
      if (whole.size > 0) await leaveUnchanged(table, whole);
      await updateRows(table, updates);
    });
  }

  /** Deletes the entities' rows in as few statements as the engine allows. */
  async deleteMany(entities: readonly T[]): Promise<void> {
    const targets = entities.map((entity) => this.#target(entity, this.toRow(entity)));
    await deleteRows(this.#table, targets);
  }

  /** Loads every entity, in order of id. */
  getAll(): Promise<T[]> {
    return this.findBy({});
  }

  /** Loads one entity, or gives `null`. */
  async getById(id: EntityId): Promise<T | null> {
    return (await this.getByIds([id]))[0] ?? null;
  }

  /** Loads the entities that have the ids, in one statement and in any order. */
  async getByIds(ids: readonly EntityId[]): Promise<T[]> {
    const { db, engine, id: column } = this.#table;
    for (const id of ids) {
      if (id !== "" && !isId(id)) throw this.#table.error("search", column, `"${id}" is no id`);
    }
    const possible = this.#table.types.get(column) === "bigint"
      ? ids.map(canonical).filter((id) => /^-?\d+$/.test(id))
      : ids;
    const load = () => this.#loadByIds(possible);
    try {
      // An error would end the transaction, so doubtful ids are tried in a savepoint.
      const doubtful = engine.wrongTypeCodes && db.inTransaction() && !ids.every(isUsualId);
      return await (doubtful ? db.transaction(load) : load());
    } catch (error) {
      if (!(error instanceof DatabaseException && engine.wrongTypeCodes?.includes(error.code!))) {
        throw error;
      }
      if (ids.length === 1) return [];
      const half = ids.length >> 1;
      return [...await this.getByIds(ids.slice(0, half)), ...await this.getByIds(ids.slice(half))];
    }
  }

  /** Loads the entities whose columns have the given values, by id unless an order is given. */
  async findBy(criteria: Criteria<R>, options: FindOptions<R> = {}): Promise<T[]> {
    const { sql, values } = await selectRows(this.#table, criteria, options);
    return await this.read(sql, values);
  }

  /** Loads the first entity whose columns have the given values, or gives `null`. */
  async findOneBy(
    criteria: Criteria<R>,
    options: Pick<FindOptions<R>, "orderBy"> = {},
  ): Promise<T | null> {
    return (await this.findBy(criteria, { ...options, limit: 1 }))[0] ?? null;
  }

  /** Loads the entities for the rows of a builder's query or of SQL. It must select every column. */
  async findByQuery(query: string | IQuery, values?: QueryValues): Promise<T[]> {
    const entities = await this.read(query, values);
    if (this.#table.engine.roundsWithoutValues) {
      for (const entity of entities) queriedRows.set(entity, { ...this.toRow(entity) });
    }
    return entities;
  }

  /** Loads the entities of `findBy` one by one, keeping only a batch of them in memory. */
  async *stream(
    criteria: Criteria<R> = {},
    options: FindOptions<R> & QueryOptions = {},
  ): AsyncGenerator<T, void, undefined> {
    const table = this.#table;
    const query = await selectRows(table, criteria, options);
    // Decoding JSON may need this, and the stream may hold the only connection by then.
    if (table.types.values().some((type) => type === "json")) {
      await table.engine.containers?.(table);
    }
    for await (const rows of streamBatches(table.db, query, options)) {
      yield* await this.loadEntities(rows);
    }
  }

  /** Counts the rows whose columns have the given values. */
  async count(criteria: Criteria<R> = {}): Promise<number> {
    const { db, sql: table } = this.#table;
    const { sql, values } = await whereClause(this.#table, criteria);
    return Number((await db.query(`SELECT count(*) AS n FROM ${table}${sql}`, values))[0].n);
  }

  /** Turns a row whose columns have their types into an entity. */
  protected override loadEntity(row: Row): T {
    return this.#convert.fromRow(row);
  }

  /** Gives the columns their types first. */
  protected override async loadEntities(rows: Row[]): Promise<T[]> {
    await this.#table.decode(rows);
    const entities = await super.loadEntities(rows);
    checkEntities(this.#table, rows, entities, (entity) => this.toRow(entity));
    return entities;
  }

  async #loadByIds(ids: readonly EntityId[]): Promise<T[]> {
    const table = this.#table;
    let entities: T[] = [];
    for (const { sql, values } of idFilters(table, ids)) {
      entities = entities.concat(
        await this.read(`SELECT * FROM ${table.sql} WHERE ${sql}`, values),
      );
    }
    if (!table.engine.coercesText || ids.every((id) => typeof id !== "string")) return entities;
    // Drops the row with id 7 that was found for "7up".
    const asked = new Set(ids.map(canonical));
    return entities.filter((entity) => {
      const id = this.toRow(entity)[table.id];
      return typeof id === "string" || asked.has(String(id));
    });
  }

  /** An update of every column is also noted in `whole`, with a copy of its row. */
  #toUpdate(entity: T, stored: Row | undefined, whole: Map<RowUpdate, Row>): RowUpdate {
    const table = this.#table;
    const row = this.toRow(entity);
    const { id, version } = this.#target(entity, row);
    let columns = stored
      ? Object.keys(row).filter((name) =>
        this.#isData(name) && row[name] !== undefined && !matchesCopy(stored[name], row[name])
      )
      : [];
    const isWhole = columns.length === 0;
    if (isWhole) {
      columns = Object.keys(row).filter((name) =>
        this.#isData(name) && !table.leavesOut(name, row[name])
      );
    }
    const values: unknown[] = [];
    for (const column of columns) values.push(table.encode(column, row[column]));
    for (const operand of table.operandsOf(id)) values.push(operand);
    if (table.version) values.push(version);
    const update = { entity, id, version, columns, values };
    if (isWhole) whole.set(update, deepCopy({ ...row }));
    return update;
  }

  #target(entity: T, row: Row): Target {
    const table = this.#table;
    const id = table.idOf(row);
    if (!isId(id)) throw table.error("find the row by", table.id, `toRow() gave "${id}" for it`);
    if (!table.version) return { entity, id, version: undefined };
    const version = row[table.version];
    if (typeof version === "bigint" || Number.isSafeInteger(version)) {
      return { entity, id, version: version as number };
    }
    throw table.error("check", table.version, `${Deno.inspect(version)} is not an integer`);
  }
}

/** Whether an id fits the kind of column that it is likely meant for. */
function isUsualId(id: EntityId): boolean {
  return /^\d{1,9}$/.test(String(id)) || UUID.test(String(id));
}
