import type { IConnection } from "../../databases/connection.ts";
import type { CancelOptions, Row } from "../../databases/driver.ts";
import { engineOf } from "../../databases/engines/engine_of.ts";
import type { IQuery } from "../../query_builders/fragments/fragment.ts";
import type { QueryValues } from "../../query_builders/writing/compile_sql.ts";
import { OrmException } from "../orm_exception.ts";
import type { Condition, TestOf } from "../tables/operators.ts";
import type { OrderOptions, RangeOptions } from "../tables/order.ts";
import {
  countRows,
  type FindRequest,
  type Selection,
  selectionFor,
  streamRows,
} from "../tables/select.ts";
import { Table } from "../tables/table.ts";
import { EntityMapper, NO_SUCH_COLUMN } from "./entity_mapper.ts";
import { type Cell, layoutOf, type TableMapping, type UntypedRow } from "./table_mapping.ts";
import { UnmappedProperties } from "./unmapped_properties.ts";

/** Tests by column, which must all hold. `null` matches NULL, and a list any of its items. */
export type Criteria<R = UntypedRow> = Condition<
  {
    readonly [Column in keyof R]?:
      | Cell<R[Column]>
      | readonly Cell<R[Column]>[]
      | TestOf<Cell<R[Column]>>;
  }
>;

/** The criteria of `findOneBy`, in which NULL and lists need `is.null()` and `is.oneOf()`. */
export type CriteriaForOne<R = UntypedRow> = Condition<
  { readonly [Column in keyof R]?: NonNullable<Cell<R[Column]>> | TestOf<Cell<R[Column]>> }
>;

/** The order of a result and the part of it to give. */
export type FindOptions<R = UntypedRow> = OrderOptions<R> & RangeOptions & CancelOptions;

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
  extends EntityMapper<T> {
  readonly #table: Table;
  readonly #unmapped: UnmappedProperties | undefined;
  /** The select list, once it is known that `*` leaves out some columns. */
  #items: string | undefined;

  /** Takes the database and the mapping. This does no I/O. */
  constructor(connection: IConnection, mapping: TableMapping<T, R>) {
    const layout = layoutOf(mapping as never);
    super(connection, layout);
    this.#table = Table.of(connection, layout);
    if ("columns" in mapping && mapping.columns) {
      this.#unmapped = new UnmappedProperties(this.#table, mapping as never);
    }
  }

  /** Loads every entity, in order of id. */
  override getAll(): Promise<T[]> {
    return this.findBy({});
  }

  /** Loads the entities that meet the criteria, by id unless an order is given. */
  async findBy(criteria: Criteria<R>, options: FindOptions<R> = {}): Promise<T[]> {
    return await this.selectEntities(await this.#selection(criteria, options));
  }

  /** Loads the first entity that meets the criteria, or gives `null`. */
  async findOneBy(criteria: CriteriaForOne<R>, options: OrderOptions<R> = {}): Promise<T | null> {
    const request: FindRequest = { ...options, wantsOne: true };
    return (await this.findBy(criteria as Criteria<R>, request as FindOptions<R>))[0] ?? null;
  }

  /** Loads the entities for the rows of a builder's query or of SQL. It must select every column. */
  findByQuery(query: string | IQuery, values?: QueryValues): Promise<T[]> {
    return this.read(query, values);
  }

  /** Loads the entities of `findBy` one by one, keeping only a batch of them in memory. */
  async *stream(
    criteria: Criteria<R> = {},
    options: FindOptions<R> = {},
  ): AsyncGenerator<T, void, undefined> {
    const selection = { ...await this.#selection(criteria, options), items: this.#items };
    let hasStarted = false;
    try {
      for await (const rows of streamRows(this.#table, selection)) {
        const entities = await this.loadEntities(rows);
        hasStarted = true;
        yield* entities;
      }
    } catch (error) {
      if (hasStarted || selection.items || !await this.#listsInvisible(error)) throw error;
      yield* this.stream(criteria, options);
    }
  }

  /** Counts the rows that meet the criteria. */
  async count(criteria: Criteria<R> = {}): Promise<number> {
    return await countRows(this.#table, await this.#selection(criteria, {}));
  }

  /** @internal */
  protected override selectEntities(selection: Selection): Promise<T[]> {
    if (this.#items) return super.selectEntities({ ...selection, items: this.#items });
    return super.selectEntities(selection).catch(async (error) => {
      if (!await this.#listsInvisible(error)) throw error;
      return await this.selectEntities(selection);
    });
  }

  /** @internal */
  protected override async checkEntities(entities: readonly T[], row?: Row): Promise<void> {
    await this.#unmapped?.guard(entities, row);
  }

  /** After rows were refused, adds any INVISIBLE columns to the select list. */
  async #listsInvisible(error: unknown): Promise<boolean> {
    if (!(error instanceof OrmException) || !error.message.includes(NO_SUCH_COLUMN)) return false;
    const table = this.#table;
    const [found] = await engineOf(table.db.dialect).catalog.read(table.db, { table: table.name });
    const names = found?.columns.filter((it) => it.invisible).map((it) => it.name) ?? [];
    if (names.length > 0) this.#items = `${table.sql}.*, ${table.listOf(names)}`;
    return names.length > 0;
  }

  async #selection(criteria: unknown, request: FindRequest) {
    await this.#table.learnContainers();
    return selectionFor(this.#table, criteria, request);
  }
}
