import type { IConnection } from "../../../databases/connection.ts";
import { DatabaseException } from "../../../databases/database_exception.ts";
import type { Row } from "../../../databases/driver.ts";
import { CachedSqlDataMapper } from "../../caching/cached_sql_data_mapper.ts";
import type { IDataMapper } from "../../data_mapper.ts";
import { selectByIds } from "../../data_mappers/table/select_rows.ts";
import { checkEntities } from "../../data_mappers/table/check_entities.ts";
import { TableDataMapper } from "../../data_mappers/table_data_mapper.ts";
import { type EntityId, isEmptyId } from "../../entity.ts";
import type { Mapping } from "../definition/mapping.ts";
import { fromKey, keyOfEntity, keyOfRow, toPart } from "./keys.ts";
import { SchemaTable } from "./schema_table.ts";

const mappers = new WeakMap<IConnection, Map<Mapping, ModelMapper>>();

/** The mapper of one table of a model. One serves all the units of work on a connection. */
export class ModelMapper extends TableDataMapper<object, Row> {
  readonly mapping: Mapping;
  readonly table: SchemaTable;
  /** The table's columns, each after the table's name. */
  readonly columnList: string;
  /** What the unit of work is given: this mapper, or the cache in front of it. */
  readonly outer: IDataMapper<object>;
  readonly #selectById: string;

  static of(mapping: Mapping, db: IConnection): ModelMapper {
    const known = mappers.get(db) ?? mappers.getOrInsert(db, new Map());
    return known.get(mapping) ?? known.getOrInsert(mapping, new ModelMapper(mapping, db));
  }

  private constructor(mapping: Mapping, db: IConnection) {
    const { fields, version, toRow, fromRow, cache } = mapping;
    const columns = Object.fromEntries(fields.map((it) => [it.column, it.description]));
    const key = mapping.key.map(({ column }) => column);
    const table = new SchemaTable(db, mapping.table, columns, key, version?.column);
    const settings = { table: mapping.table, version: version?.column, setVersion: version?.set };
    super(db, Object.assign({ ...settings, toRow, fromRow }, { schemaTable: table }));
    this.mapping = mapping;
    this.table = table;
    this.columnList = fields.map(({ column }) => `${table.sql}.${table.quote(column)}`).join(", ");
    const byKey = table.among(table.sql, key, [key]).sql;
    this.#selectById = `SELECT ${this.columnList} FROM ${table.sql} WHERE ${byKey}`;
    this.entityMapping = {
      table: mapping.table,
      idProperty: undefined,
      relations: mapping.relations,
      fromRow,
      fieldOf: (name) => fields.find(({ column }) => column === name),
      ...idAccess(mapping),
    };
    this.outer = cache ? new CachedSqlDataMapper(cache.store, this, cache) : this;
  }

  /** Also reads the computed columns again. */
  override async updateMany(
    entities: readonly object[],
    storedRows?: readonly (Row | undefined)[],
  ): Promise<Row[] | void> {
    await super.updateMany(entities, storedRows);
    const { fields, key } = this.mapping;
    const columns = fields.filter((it) => it.description.generated).map((it) => it.column);
    if (columns.length === 0) return;
    const ids = entities.map((entity) => keyOfEntity(key, entity)!);
    const rows = await selectByIds(this.table, columns, ids);
    this.table.decodeRows(rows);
    const byId = new Map(rows.map((row) => [keyOfRow(key, row), row]));
    return ids.map((id) => byId.get(id)!);
  }

  /** The id must be one that the key can hold. */
  override async getById(id: EntityId): Promise<object | null> {
    try {
      return (await this.read(this.#selectById, this.table.operandsOf(id)))[0] ?? null;
    } catch (error) {
      if (this.isWrongType(error)) return null;
      throw error;
    }
  }

  /** Whether the server refused a value that the schema does not tell enough about to check. */
  isWrongType(error: unknown): boolean {
    return error instanceof DatabaseException &&
      !!this.table.engine.wrongTypeCodes?.includes(error.code!);
  }

  protected override loadEntities(rows: Row[]): Promise<object[]> {
    const { table, mapping } = this;
    const missing = rows.length > 0 && mapping.fields.find(({ column }) => !(column in rows[0]));
    if (missing) {
      throw table.error(
        "read",
        missing.column,
        `the query gave no such column. Select ${table.sql}.*`,
      );
    }
    table.decodeRows(rows);
    const entities = rows.map((row) => mapping.fromRow(row));
    if (rows.length > 1 || rows.length === 1 && isEmptyId(table.idOf(rows[0]))) {
      checkEntities(table, rows, entities, mapping.toRow);
    }
    return Promise.resolve(entities);
  }
}

/** A key of one number or string is its own id. Any other has a text made of its values. */
function idAccess({ key }: Mapping) {
  const types = key.map(({ description }) => description);
  const isGenerated = ({ description }: typeof key[0]) =>
    key.length === 1 || description.autoIncrement || description.default !== undefined;
  return {
    readId(entity: object): unknown {
      if (key.length > 1) return keyOfEntity(key, entity);
      const value = key[0].get(entity);
      return value && typeof value === "object" || typeof value === "boolean"
        ? toPart(value)
        : value;
    },
    writeId(entity: object, id: unknown): void {
      const values = isEmptyId(id) ? undefined : fromKey(types, id);
      key.forEach((field, index) => {
        if (!values) isGenerated(field) && field.set(entity, id);
        else if (toPart(field.get(entity)) !== toPart(values[index])) {
          field.set(entity, values[index]);
        }
      });
    },
  };
}
