import type { Row } from "../../../databases/driver.ts";
import type { IQuery } from "../../../query_builders/fragments/fragment.ts";
import { allOf, type Condition, EVERY_ROW } from "../../../query_builders/schema/condition.ts";
import type { QueryValues } from "../../../query_builders/writing/compile_sql.ts";
import { describe, isId } from "../../entity.ts";
import { EntityNotFoundException, OrmException } from "../../orm_exception.ts";
import { comparesOnly } from "../../tables/criteria.ts";
import { Cursors } from "../../tables/cursor.ts";
import { type Key, keyOfEntity, keyOfRow, toKey, toPart } from "../../tables/keys.ts";
import { hasIds, hasIdsAnd, loadPossible } from "../../tables/look_up.ts";
import { pageSizeOf, sortTerms } from "../../tables/order.ts";
import {
  countRows,
  type FindRequest,
  hasRows,
  type Selection,
  selectionFor,
  selectRows,
  streamRows,
} from "../../tables/select.ts";
import { asValueOf, type Table } from "../../tables/table.ts";
import type { Field, Mapping } from "../definition/mapping.ts";
import type { ModelContext } from "../storage/model_context.ts";
import { conditionIn, isAskedFor, isOwned, relatedScope, scopeOf } from "../storage/scope.ts";
import type { CursorOptions, CursorPage, LockOptions, Page } from "../types/reading.ts";
import { entitiesOf } from "./entities.ts";
import { type IncludeOptions, type Includes, includesOf } from "./includes.ts";
import { Joins } from "./joins.ts";
import { RelationLoader } from "./load_relations.ts";
import { adoptLocked, refresh } from "./refresh.ts";

export type Options = FindRequest & IncludeOptions & LockOptions & CursorOptions & {
  deleted?: string;
};

/** The relations that a read asks for, and what loads them. */
interface Wanted {
  readonly includes: Includes;
  readonly loader: RelationLoader;
}

/** The reads of one table's repository, without its types. */
export class Finder {
  readonly #context: ModelContext;
  readonly #mapping: Mapping;
  readonly #table: Table;

  constructor(context: ModelContext, mapping: Mapping) {
    this.#context = context;
    this.#mapping = mapping;
    this.#table = context.tableOf(mapping);
  }

  /** Gives a list of the one entity, or of none. */
  byId(id: unknown, options: Options): Promise<object[]> {
    const key = this.#keyOf(id);
    const keys = key === undefined ? [] : [key];
    // A cache has no way to be cut short.
    const isCached = this.#mapping.cache && !options.lock && !options.timeout && !options.signal;
    if (!isCached || key === undefined) return this.#byKeys(keys, options);
    return this.#loadFromCache(key, options).then((has) => has ? this.#byKeys(keys, options) : []);
  }

  async byIds(ids: Iterable<unknown>, options: Options): Promise<object[]> {
    const keys = [...new Set(Array.from(ids, (id) => this.#keyOf(id)))];
    return await this.#byKeys(keys.filter((key) => key !== undefined), options);
  }

  async byCriteria(criteria: unknown, options: Options): Promise<object[]> {
    const wanted = this.#wanted(options);
    const selection = this.#selection(criteria, options);
    selection.isLookup = givesKey(this.#mapping, criteria as Row);
    const entities = await this.#select(selection, options, wanted, criteria);
    if (wanted) await wanted.loader.load(entities, wanted.includes);
    return entities;
  }

  async *stream(criteria: unknown, options: Options): AsyncGenerator<object> {
    if (includesOf(this.#mapping, options) || options.lock) {
      throw new OrmException(
        `Cannot stream ${this.#mapping.type.name} with relations or a lock: use paginateByCursor`,
      );
    }
    for await (const rows of streamRows(this.#table, this.#selection(criteria, options))) {
      this.#table.decodeRows(rows);
      for (const row of rows) yield this.#mapping.fromRow(row);
    }
  }

  async byQuery(query: string | IQuery, values: QueryValues | undefined, options: Options) {
    const context = this.#context;
    const { inner } = context.mapperOf(this.#mapping);
    // A typed query would decode its own rows, and JSON that is decoded twice changes.
    const isTyped = typeof query === "object" && "decodeRows" in query;
    const plain = isTyped ? { dialect: query.dialect, compile: query.compile.bind(query) } : query;
    const clauses = this.#clauses(options);
    let loaded = await inner.readEntities(plain, values, options);
    if (clauses.scope !== EVERY_ROW) {
      loaded = await this.#among(loaded, { ...clauses, where: EVERY_ROW });
    }
    const entities = loaded.map((entity) => context.registry.registerEntity(entity));
    if (inner.wasLocked(loaded[0])) {
      await adoptLocked(context, this.#mapping, entities, loaded, options);
    }
    await this.load(entities, options);
    return entities;
  }

  async page(criteria: unknown, options: Options): Promise<Page<object>> {
    const { page = 1 } = options;
    const selection = this.#selection(criteria, { ...options, page });
    const [pageSize, offset] = selection.range!;
    const wanted = this.#wanted(options);
    const items = await this.#select(selection, options, wanted, criteria);
    const isLast = items.length < pageSize && (items.length > 0 || page === 1);
    const [total] = await Promise.all([
      isLast ? offset + items.length : countRows(this.#table, selection, true),
      wanted?.loader.load(items, wanted.includes),
    ]);
    return { items, total, page, pageSize, pageCount: Math.ceil(total / pageSize) };
  }

  async cursorPage(criteria: unknown, options: Options): Promise<CursorPage<object>> {
    const { after = null, orderBy } = options;
    const size = pageSizeOf(options);
    const cursors = new Cursors(this.#table, sortTerms(this.#mapping, orderBy));
    const met = conditionIn(this.#context, this.#mapping, criteria);
    const rows = await selectRows(this.#table, {
      ...this.#clauses(options, criteria),
      ...cursors.clauses,
      where: after === null ? met : allOf([met, cursors.condition(after)]),
      range: [size + 1, 0],
    });
    const items = entitiesOf(this.#context, this.#mapping, rows.slice(0, size));
    await this.load(items, options);
    return { items, next: rows.length > size ? cursors.after(rows[size - 1], after) : null };
  }

  async count(criteria: unknown, options: Options): Promise<number> {
    return await countRows(this.#table, this.#selection(criteria, options));
  }

  async exists(criteria: unknown, options: Options): Promise<boolean> {
    return await hasRows(this.#table, this.#selection(criteria, options));
  }

  async matching(entities: object[], criteria: unknown, options: Options): Promise<Set<object>> {
    // The rows are found by their ids, so the scope is the one for a key.
    const selection = this.#selection(criteria, options, this.#clauses(options));
    return new Set(await this.#among(entities, selection));
  }

  async load(entities: readonly object[], options: Options): Promise<void> {
    const wanted = this.#wanted(options);
    await wanted?.loader.load([...new Set(entities)], wanted.includes);
  }

  async refresh(entity: object, options: Options): Promise<void> {
    const clauses = this.#clauses({ ...options, deleted: "include" });
    const record = this.#context.registry.find(entity);
    if (record?.key === undefined) {
      throw new OrmException(
        `Cannot refresh ${describe(entity)}: it is not stored, or was detached`,
      );
    }
    const [where, lock] = [hasIds(this.#table, [record.key]), this.#locks(options)];
    const [row] = await selectRows(this.#table, { ...clauses, where, lock });
    if (row) return await refresh(this.#context, this.#mapping, record, row, options);
    throw new EntityNotFoundException(
      `Cannot refresh ${describe(entity, record.key)}: its row is gone`,
    );
  }

  async #byKeys(keys: Key[], options: Options): Promise<object[]> {
    const table = this.#table;
    const { lock, timeout, signal } = options;
    const { scope } = this.#clauses(options);
    const wanted = this.#wanted(options);
    const missing = lock ? keys : keys.filter((key) => !this.#known(key, options));
    const orderBy = lock ? table.listOf(table.key) : undefined;
    const load = (where: Condition) =>
      this.#select(
        { where, scope, orderBy, timeout, signal, isLookup: true },
        options,
        wanted,
        missing.length,
      );
    const loaded = missing.length > 0 ? await loadPossible(table, missing, load) : [];
    const isInOrder = keys.length === 1 && loaded.length === 1;
    const entities = isInOrder ? loaded : this.#inOrderOf(keys, loaded, options);
    if (wanted) await wanted.loader.load(entities, wanted.includes);
    return entities;
  }

  /** The entities of some keys, known or just loaded. One whose key is spelled otherwise comes last. */
  #inOrderOf(keys: Key[], loaded: object[], options: Options): object[] {
    const known = keys.map((key) => this.#known(key, options)).filter((entity) => !!entity);
    const found = options.lock ? known.filter(Set.prototype.has, new Set(loaded)) : known;
    return [...new Set([...found, ...loaded])];
  }

  /** `by` is the criteria, or the number of keys. */
  async #select(selection: Selection, options: Options, wanted: Wanted | undefined, by: unknown) {
    if (this.#locks(options)) return await this.#selectLocked(selection, options);
    const context = this.#context;
    const joins = wanted && Joins.for(context.db, wanted.includes, rowsRead(by, selection));
    const rows = await selectRows(this.#table, selection, joins?.clauses(context));
    const entities = entitiesOf(context, this.#mapping, rows);
    if (joins) wanted.loader.readJoined(joins, rows, entities);
    return entities;
  }

  async #selectLocked(selection: Selection, options: Options): Promise<object[]> {
    const [context, mapping] = [this.#context, this.#mapping];
    const rows = await selectRows(this.#table, { ...selection, lock: true });
    const entities = entitiesOf(context, mapping, rows);
    await adoptLocked(context, mapping, entities, rows.map((row) => mapping.fromRow(row)), options);
    return entities;
  }

  /** Tracks the cached entity if it is one that may be seen. Gives `false` if there is no such row. */
  async #loadFromCache(key: Key, { deleted }: Options): Promise<boolean> {
    const [context, mapping] = [this.#context, this.#mapping];
    context.tenantFor(mapping);
    if (context.registry.recordFor(mapping.type, key)) return true;
    const entity = await context.mapperOf(mapping).outer.getById(key);
    if (!entity) return false;
    const isSeen = isOwned(context, mapping, entity) &&
      isAskedFor(mapping, mapping.toRow(entity), deleted);
    if (isSeen) context.registry.registerEntity(entity);
    return true;
  }

  /** Those of some entities whose rows are in a selection. */
  async #among(entities: object[], selection: Selection): Promise<object[]> {
    if (entities.length === 0) return [];
    const [table, { key }] = [this.#table, this.#mapping];
    const keys = entities.map((entity) => keyOfEntity(key, entity));
    const where = hasIdsAnd(table, keys.filter((it) => it !== undefined), selection.where);
    const rows = await selectRows(table, { ...selection, items: table.listOf(table.key), where });
    const found = new Set(rows.map((row) => keyOfRow(key, row)));
    return entities.filter((_, index) => found.has(keys[index]));
  }

  /** What every statement here has. Its scope keeps out other tenants' rows and deleted ones. */
  #clauses({ deleted, timeout, signal }: Options, criteria?: unknown): Omit<Selection, "where"> {
    const scope = scopeOf(this.#context, this.#mapping, this.#table.sql, deleted, criteria);
    return { scope, timeout, signal };
  }

  #selection(
    criteria: unknown,
    options: Options,
    { scope } = this.#clauses(options, criteria),
  ): Selection {
    return selectionFor(this.#table, criteria, options, scope, relatedScope(this.#context));
  }

  #wanted(options: Options): Wanted | undefined {
    const includes = includesOf(this.#mapping, options);
    return includes && { includes, loader: new RelationLoader(this.#context, options) };
  }

  #locks({ lock = false }: LockOptions): boolean {
    if (!lock || this.#context.db.inTransaction()) return !!lock;
    throw new OrmException(`Cannot lock ${this.#mapping.type.name} outside a transaction`);
  }

  #known(key: Key, { deleted }: Options): object | undefined {
    const record = this.#context.registry.recordFor(this.#mapping.type, key);
    const isSeen = record?.isStored && isAskedFor(this.#mapping, record.snapshot?.row, deleted);
    return isSeen ? record.entity : undefined;
  }

  /** The key for an id from outside, or `undefined` if no row can have it. */
  #keyOf(id: unknown): Key | undefined {
    const { key, type } = this.#mapping;
    const table = this.#table;
    if (key.length === 1 && id !== undefined) return toPart(asValueOf(table.codec(table.id), id));
    if (!Array.isArray(id) || id.length !== key.length) {
      const wanted = key.map(({ property }) => property).join(", ");
      throw new OrmException(
        `Cannot find ${type.name}: its id is ${key.length > 1 ? `[${wanted}]` : "undefined"}`,
      );
    }
    return toKey(key.map(({ column }, index) => asValueOf(table.codec(column), id[index])));
  }
}

/** Criteria with SQL count as endless, since a join could make the names in it ambiguous. */
function rowsRead(by: unknown, { range }: Selection): number {
  if (typeof by === "number") return by;
  return range && comparesOnly(by as object) ? range[0] + range[1] : Infinity;
}

/** Whether criteria only compare properties, and give plain values for those of a unique key. */
function givesKey({ uniqueKeys }: Mapping, criteria: Row): boolean {
  const isGiven = ({ property }: Field) => {
    const value = criteria[property];
    return Array.isArray(value) ? value.every(isId) : isId(value);
  };
  return uniqueKeys.some((key) => key.every(isGiven)) && comparesOnly(criteria);
}
