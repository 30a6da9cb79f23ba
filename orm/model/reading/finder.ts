import type { QueryOptions } from "../../../databases/driver.ts";
import type { IQuery } from "../../../query_builders/fragments/fragment.ts";
import type { CompiledQuery, QueryValues } from "../../../query_builders/writing/compile_sql.ts";
import { streamBatches } from "../../data_mappers/table/stream_batches.ts";
import { OrmException } from "../../orm_exception.ts";
import type { Mapping } from "../definition/mapping.ts";
import { sortTerms } from "../definition/sort_terms.ts";
import { InvalidCriteriaException } from "../../invalid_criteria_exception.ts";
import type { ModelContext } from "../storage/model_context.ts";
import { fromPart, type Key, keyOfEntity, keyOfRow, toKey } from "../storage/keys.ts";
import type { ModelMapper } from "../storage/model_mapper.ts";
import { IMPOSSIBLE, searchValue, WRONG_TYPE } from "../storage/search_value.ts";
import type {
  CursorOptions,
  CursorPage,
  LockOptions,
  Page,
  RangeOptions,
} from "../types/reading.ts";
import { Cursors } from "./cursor.ts";
import { type IncludeOptions, includesOf } from "./includes.ts";
import { loadRelations } from "./load_relations.ts";
import { pageSizeOf, rangeOf } from "./range.ts";
import { adoptLocked, refresh } from "./refresh.ts";
import {
  asCriteriaError,
  countRows,
  entitiesOf,
  run,
  type Selection,
  selectQuery,
  selectRows,
  whereClause,
} from "./select.ts";
import { conditionFor, joined } from "./where.ts";

export interface Options extends IncludeOptions, LockOptions, RangeOptions, CursorOptions {
  readonly orderBy?: unknown;
}

const cannotSort = (reason: string) => new InvalidCriteriaException(`Cannot sort by ${reason}`);

/** The reads of one table's repository, without its types. */
export class Finder {
  readonly #context: ModelContext;
  readonly #mapping: Mapping;
  readonly #mapper: ModelMapper;

  constructor(context: ModelContext, mapping: Mapping) {
    this.#context = context;
    this.#mapping = mapping;
    this.#mapper = context.mapperOf(mapping);
  }

  async byId(id: unknown, options: Options | undefined): Promise<object | null> {
    const key = this.#keyOf(id);
    if (key === undefined) return null;
    if (options?.lock) {
      return (await this.#select({ where: this.#mapper.table.filterByIds([key]) }, options))[0] ??
        null;
    }
    let entity = this.#known(key);
    if (!entity) {
      const loaded = await this.#mapper.outer.getById(key);
      if (!loaded) return null;
      entity = this.#context.registry.registerEntity(loaded);
    }
    if (options) await this.load([entity], options);
    return entity;
  }

  async byIds(ids: Iterable<unknown>, options: Options): Promise<object[]> {
    const keys = [...new Set(Array.from(ids, (id) => this.#keyOf(id)))].filter((it) =>
      it !== undefined
    );
    const missing = options.lock ? keys : keys.filter((key) => !this.#known(key));
    const where = this.#mapper.table.filterByIds(missing);
    const order = options.lock ? this.#order({}) : undefined;
    const loaded = missing.length > 0
      ? await this.#select({ where, order }, { lock: options.lock })
      : [];
    // A row whose key is spelled otherwise than it was asked for comes last.
    const entities = [...new Set([...keys.map((key) => this.#known(key)), ...loaded])].filter((
      it,
    ) => !!it);
    await this.load(entities, options);
    return entities;
  }

  async byCriteria(criteria: unknown, options: Options): Promise<object[]> {
    const selection = {
      where: this.#where(criteria),
      order: this.#order(options),
      range: rangeOf(options),
    };
    return await this.#select(selection, options);
  }

  async *stream(criteria: unknown, options: Options & QueryOptions): AsyncGenerator<object> {
    if (includesOf(this.#mapping, options) || options.lock) {
      throw new OrmException(
        `Cannot stream ${this.#mapping.type.name} with relations or a lock: use paginateByCursor`,
      );
    }
    const { table } = this.#mapper;
    const query = selectQuery(this.#mapper, {
      where: this.#where(criteria),
      order: this.#order(options),
      range: rangeOf(options),
    });
    try {
      for await (const rows of streamBatches(table.db, query, options)) {
        table.decodeRows(rows);
        for (const row of rows) yield this.#mapping.fromRow(row);
      }
    } catch (cause) {
      throw asCriteriaError(this.#mapper, cause);
    }
  }

  async byQuery(query: string | IQuery, values: QueryValues | undefined, options: Options) {
    const registry = this.#context.registry;
    // A typed query would decode its own rows, and JSON that is decoded twice changes.
    const isTyped = typeof query === "object" && "decodeRows" in query;
    const plain = isTyped ? { dialect: query.dialect, compile: query.compile.bind(query) } : query;
    const loaded = await this.#mapper.findByQuery(plain, values);
    const entities = loaded.map((entity) => registry.registerEntity(entity));
    if (this.#mapper.wasLocked(loaded[0])) {
      await adoptLocked(this.#context, this.#mapping, entities, loaded);
    }
    await this.load(entities, options);
    return entities;
  }

  async page(criteria: unknown, options: Options): Promise<Page<object>> {
    const { page = 1 } = options;
    const range = rangeOf({ ...options, page })!;
    const [pageSize, offset] = range;
    const where = this.#where(criteria);
    const includes = includesOf(this.#mapping, options);
    const selection = { where, order: this.#order(options), range };
    const items = await this.#select(selection, { lock: options.lock });
    const isLast = items.length < pageSize && (items.length > 0 || page === 1);
    const [total] = await Promise.all([
      isLast ? offset + items.length : countRows(this.#mapper, where),
      includes && loadRelations(this.#context, items, includes),
    ]);
    return { items, total, page, pageSize, pageCount: Math.ceil(total / pageSize) };
  }

  async cursorPage(criteria: unknown, options: Options): Promise<CursorPage<object>> {
    const { after = null } = options;
    const size = pageSizeOf(options);
    const order = this.#order(options);
    const cursors = new Cursors(this.#mapper.table, order);
    const where = joined("AND", [
      this.#where(criteria),
      ...after === null ? [] : [cursors.condition(after)],
    ]);
    const rows = await selectRows(this.#mapper, {
      where,
      order,
      extras: cursors.extras,
      range: [size + 1, 0],
    });
    const items = entitiesOf(this.#context, this.#mapping, rows.slice(0, size));
    await this.load(items, options);
    return { items, next: rows.length > size ? cursors.after(rows[size - 1]) : null };
  }

  async count(criteria: unknown): Promise<number> {
    return await countRows(this.#mapper, this.#where(criteria));
  }

  async exists(criteria: unknown): Promise<boolean> {
    const where = this.#where(criteria);
    const sql = `SELECT 1 AS found FROM ${this.#mapper.table.sql}${whereClause(where)} LIMIT 1`;
    return (await run(this.#mapper, sql, where.values)).length > 0;
  }

  async matching<Entity extends object>(
    entities: Entity[],
    criteria: unknown,
  ): Promise<Set<Entity>> {
    const { key } = this.#mapping;
    const { table } = this.#mapper;
    const keys = entities.map((entity) => keyOfEntity(key, entity));
    const ids = [...new Set(keys)].filter((id) => id !== undefined);
    const where = joined("AND", [table.filterByIds(ids), this.#where(criteria)]);
    if (ids.length === 0) return new Set();
    const columns = table.key.map((column) => table.quote(column)).join(", ");
    const rows = await run(
      this.#mapper,
      `SELECT ${columns} FROM ${table.sql} WHERE ${where.sql}`,
      where.values,
    );
    table.decodeRows(rows);
    const found = new Set(rows.map((row) => keyOfRow(key, row)));
    return new Set(entities.filter((_, index) => found.has(keys[index])));
  }

  async load(entities: readonly object[], options: IncludeOptions): Promise<void> {
    const includes = includesOf(this.#mapping, options);
    if (includes) await loadRelations(this.#context, [...new Set(entities)], includes);
  }

  /** It reads from the primary, since a replica may be behind. */
  async refresh(entity: object, options: LockOptions): Promise<void> {
    const lock = this.#locks(options);
    await this.#context.db.withSession(() => refresh(this.#context, this.#mapping, entity, lock));
  }

  async #select(selection: Selection, options: Options): Promise<object[]> {
    const [context, mapping] = [this.#context, this.#mapping];
    const includes = includesOf(mapping, options);
    const lock = this.#locks(options);
    const rows = await selectRows(this.#mapper, lock ? { ...selection, lock } : selection);
    const entities = entitiesOf(context, mapping, rows);
    if (lock) {
      await adoptLocked(
        context,
        mapping,
        entities,
        rows.map((row) => mapping.fromRow(row)),
      );
    }
    if (includes) await loadRelations(context, entities, includes);
    return entities;
  }

  #locks({ lock = false }: LockOptions): boolean {
    if (!lock || this.#context.db.inTransaction()) return lock;
    throw new OrmException(`Cannot lock ${this.#mapping.type.name} outside a transaction`);
  }

  #where(criteria: unknown): CompiledQuery {
    return conditionFor(this.#context, this.#mapping, criteria);
  }

  #order({ orderBy }: Options) {
    return sortTerms(this.#mapping, orderBy, cannotSort);
  }

  #known(key: Key): object | undefined {
    const record = this.#context.registry.recordFor(this.#mapping.type, key);
    return record?.isStored ? record.entity : undefined;
  }

  /** The key for an id from outside, or `undefined` if no row can have it. */
  #keyOf(id: unknown): Key | undefined {
    const { key, type } = this.#mapping;
    const parts = key.length === 1 ? [id] : id;
    if (!Array.isArray(parts) || parts.length !== key.length || id === undefined) {
      const wanted = key.map(({ property }) => property).join(", ");
      throw new OrmException(
        `Cannot find ${type.name}: its id is ${key.length > 1 ? `[${wanted}]` : "undefined"}`,
      );
    }
    const values = key.map(({ description }, index) =>
      searchValue(this.#mapper.table.engine, description, fromPart(description, parts[index]))
    );
    return values.includes(WRONG_TYPE) || values.includes(IMPOSSIBLE) ? undefined : toKey(values);
  }
}
