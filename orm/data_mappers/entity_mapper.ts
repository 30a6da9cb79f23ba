import type { IConnection } from "../../databases/connection.ts";
import type { Row } from "../../databases/driver.ts";
import type { EntityMapping, InsertedRow } from "../data_mapper.ts";
import { type EntityId, idKey, isId } from "../entity.ts";
import { canonical } from "../ids/id_spelling.ts";
import { checkIds } from "../tables/check_ids.ts";
import { deleteRows } from "../tables/delete_rows.ts";
import { prepareInsert } from "../tables/insert_rows.ts";
import { columnsOf, type EntityLayout } from "../tables/layout.ts";
import { loadPossible } from "../tables/look_up.ts";
import { asCriteriaError, type Selection, selectionFor, selectQuery } from "../tables/select.ts";
import { Table } from "../tables/table.ts";
import { targetOf } from "../tables/targets.ts";
import { prepareUpdate } from "../tables/update_rows.ts";
import { SqlDataMapper } from "./sql_data_mapper.ts";

/** Why rows that lack a mapped column are refused. */
export const NO_SUCH_COLUMN = "the query gave no such column";

/**
 * Saves and loads the entities of one table, for a model or a `TableDataMapper`.
 *
 * @internal
 */
export class EntityMapper<T extends object> extends SqlDataMapper<T> {
  /** The table, as the mapping names it. */
  readonly tableName: string;
  /** The columns that a write itself sets: the version, if there is one. */
  readonly managedColumns: readonly string[];
  readonly entityMapping: EntityMapping;
  readonly #layout: EntityLayout;
  readonly #table: Table;

  constructor(connection: IConnection, layout: EntityLayout) {
    super(connection);
    this.tableName = layout.table;
    this.managedColumns = layout.version ? [layout.version.column] : [];
    this.entityMapping = this.#layout = layout;
    this.#table = Table.of(connection, layout);
  }

  /** The entity's row, before its columns' types are applied. */
  toRow(entity: T): Row {
    return this.#layout.toRow(entity);
  }

  /** Inserts an entity and gives its id. */
  async add(entity: T): Promise<EntityId> {
    const [inserted] = await this.addMany([entity]);
    const id = typeof inserted === "object" ? inserted.id : inserted;
    return id ?? this.#table.idOf(this.toRow(entity)) as EntityId;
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
  addMany(entities: readonly T[]): Promise<(EntityId | InsertedRow | undefined)[]> {
    const table = this.#table;
    return this.#withVersions(entities, (it) => it ?? 1, async () => {
      const rows = entities.map((entity) => this.toRow(entity));
      const sentIds = rows.map((row) => table.idOf(row));
      const insert = prepareInsert(table, rows);
      await this.checkEntities(entities);
      return (await insert()).map((row, index) => {
        const [sent, stored] = [sentIds[index], table.idOf(row) as EntityId];
        const id = isId(sent) && idKey(sent) === idKey(stored) ? undefined : stored;
        return Object.keys(row).length > table.key.length ? { id, row } : id;
      });
    });
  }

  /** Writes the columns that differ from each stored row, or from the database's if none does. */
  async updateMany(
    entities: readonly T[],
    storedRows: readonly (Row | undefined)[] = [],
  ): Promise<readonly (Row | undefined)[] | void> {
    const table = this.#table;
    const targets = entities.map((entity) => targetOf(table, entity, this.toRow(entity)));
    const update = prepareUpdate(table, targets, storedRows);
    const next = (it: unknown) => typeof it === "bigint" ? it + 1n : it as number + 1;
    return await this.#withVersions(entities, next, async () => {
      await this.checkEntities(entities);
      return await update();
    });
  }

  /** Deletes the entities' rows in as few statements as the engine allows. */
  async deleteMany(entities: readonly T[]): Promise<void> {
    const table = this.#table;
    await deleteRows(table, entities.map((entity) => targetOf(table, entity, this.toRow(entity))));
  }

  /** Loads every entity, in order of id. */
  getAll(): Promise<T[]> {
    return this.selectEntities(selectionFor(this.#table, {}, {}));
  }

  /** Loads one entity, or gives `null`. */
  async getById(id: EntityId): Promise<T | null> {
    return (await this.getByIds([id]))[0] ?? null;
  }

  /** Loads the entities that have the ids, in one statement and in any order. */
  async getByIds(ids: readonly EntityId[]): Promise<T[]> {
    const table = this.#table;
    for (const id of ids) {
      if (id !== "" && !isId(id)) throw table.error("search", table.id, `"${id}" is no id`);
    }
    const entities = await loadPossible(table, ids, (where) => this.selectEntities({ where }));
    if (table.layout.description || ids.every((id) => typeof id !== "string")) return entities;
    // MySQL finds the row with id 7 for "7up".
    const asked = new Set(ids.map(canonical));
    return entities.filter((entity) => {
      const id = this.toRow(entity)[table.id];
      return !Number.isInteger(id) && typeof id !== "bigint" || asked.has(String(id));
    });
  }

  /** Reads the entities of a selection. A cache may answer in place of the database. */
  protected async selectEntities(selection: Selection): Promise<T[]> {
    const { sql, values } = selectQuery(this.#table, selection);
    try {
      return await this.readEntities(sql, values, selection);
    } catch (error) {
      throw asCriteriaError(this.#table, error);
    }
  }

  /** May refuse entities that are about to be written, or were just made from a row like this. */
  protected checkEntities(_entities: readonly T[], _row?: Row): void | Promise<void> {}

  /** Turns a row whose columns have their types into an entity. */
  protected override loadEntity(row: Row): T {
    return this.#layout.fromRow(row) as T;
  }

  /** Gives the columns their types, and refuses what is not each entity's own, whole row. */
  protected override async loadEntities(rows: Row[]): Promise<T[]> {
    if (rows.length === 0) return [];
    const table = this.#table;
    const { fields } = table.layout;
    checkColumns(table, rows[0], columnsOf(fields));
    if (fields.some(({ description }) => description.type === "json")) {
      await table.learnContainers();
    }
    table.decodeRows(rows);
    const entities = rows.map((row) => this.loadEntity(row));
    // SQLite and MySQL take a column's name in any case.
    const names = new Set(Object.keys(rows[0]).map((name) => name.toLowerCase()));
    const written = Object.keys(this.toRow(entities[0]));
    checkColumns(table, rows[0], written.filter((name) => !names.has(name.toLowerCase())));
    checkIds(table, rows, (index) => this.toRow(entities[index]));
    await this.checkEntities(entities, rows[0]);
    return entities;
  }

  /**
   * Gives entities their new versions before a write, so that these are in the unit of work's
   * snapshots, and takes them back if the write or its transaction fails.
   */
  async #withVersions<Result>(
    entities: readonly object[],
    next: (version: unknown) => unknown,
    write: () => Promise<Result>,
  ): Promise<Result> {
    const [table, field] = [this.#table, this.#layout.version];
    if (!field) return await write();
    const steps = entities.map((entity) => {
      const before = field.get(entity);
      return { entity, before, after: next(before) };
    }).filter(({ before, after }) => after !== before);
    const isSet = ({ entity, after }: typeof steps[0]) => `${field.get(entity)}` === `${after}`;
    const undo = () =>
      steps.filter(isSet).forEach(({ entity, before }) => field.set(entity, before));
    try {
      for (const { entity, after } of steps) field.set(entity, after);
      if (steps.length > 0 && !isSet(steps[0])) {
        throw table.error("write", field.column, "toRow() does not give the version that was set");
      }
      const result = await write();
      if (steps.length > 0 && table.db.inTransaction()) table.db.afterRollback(undo);
      return result;
    } catch (error) {
      undo();
      throw error;
    }
  }
}

/** Refuses a result that lacks one of some columns. */
function checkColumns(table: Table, row: Row, columns: Iterable<string>): void {
  for (const column of columns) {
    if (column in row) continue;
    throw table.error("read", column, `${NO_SUCH_COLUMN}. Select ${table.sql}.*`);
  }
}
