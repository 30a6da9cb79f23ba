import type { IConnection } from "../../databases/connection.ts";
import type { CancelOptions } from "../../databases/driver.ts";
import type { IQuery } from "../../query_builders/fragments/fragment.ts";
import type { QueryValues } from "../../query_builders/writing/compile_sql.ts";
import type { IDataMapper } from "../data_mapper.ts";
import { describe, type EntityClass, type EntityId } from "../entity.ts";
import { EntityNotFoundException, OrmException } from "../orm_exception.ts";
import { Repository } from "../repositories/repository.ts";
import { trackEach } from "../unit_of_work/track_each.ts";
import type { OrderOptions, PageOptions, RangeOptions } from "../tables/order.ts";
import type { Mapping } from "./definition/mapping.ts";
import { quoted } from "../invalid_criteria_exception.ts";
import { Finder, type Options } from "./reading/finder.ts";
import type { ModelContext } from "./storage/model_context.ts";
import type {
  Asked,
  AskedForOne,
  CursorOptions,
  CursorPage,
  LockOptions,
  Page,
  RelationOfKind,
  RelationPath,
  TargetOf,
} from "./types/reading.ts";
import type { Found, LoadOptions, ReadOptions } from "./types/includes.ts";
import type { Assigned } from "../tables/operators.ts";
import type { ModelShape } from "./types/shape.ts";
import type { NumericProperty } from "./types/changes.ts";
import { deleteBy, updateBy } from "./writing/bulk_writes.ts";
import { incrementCall } from "./writing/increments.ts";
import { findOrInsert } from "./writing/find_or_insert.ts";
import type { PurgeCall } from "./writing/soft_deletes.ts";
import type { LinkCall } from "./writing/relation_changes.ts";

/** The options of a read that sorts. */
export type SortedOptions<Shape extends ModelShape, Table extends keyof Shape, With, Count> =
  & LoadOptions<Shape, Table, With, Count>
  & OrderOptions<Shape[Table]["fields"]>;

/**
 * The repository of one table of a model. `model.open` gives one for each table, and
 * `model.repository` gives the class to extend.
 */
export class ModelRepository<Shape extends ModelShape, Table extends keyof Shape>
  extends Repository<Shape[Table]["entity"]> {
  /** The database. */
  protected readonly connection: IConnection;
  readonly #context: ModelContext;
  readonly #mapping: Mapping;
  readonly #finder: Finder;

  /** @internal */
  constructor(shared: object, mapping: object) {
    const context = shared as ModelContext;
    const { type } = mapping as Mapping;
    const mapper: unknown = context.mapperOf(mapping as Mapping).outer;
    super(
      type as EntityClass<Shape[Table]["entity"]>,
      mapper as IDataMapper<Shape[Table]["entity"]>,
      context.unitOfWork,
    );
    const { tenant, softDelete } = mapping as Mapping;
    if (tenant || softDelete) Object.defineProperty(this, "dataMapper", { get: refuseMapper });
    this.connection = context.db;
    this.#context = context;
    this.#mapping = mapping as Mapping;
    this.#finder = new Finder(context, this.#mapping);
  }

  /**
   * The entity with an id; a composite key is a list. Throws an `EntityNotFoundException` when there
   * is none, also for an id that the key cannot hold.
   */
  override async getById<const With = never, const Count = never>(
    id: Shape[Table]["id"] | EntityId,
    options?: LoadOptions<Shape, Table, With, Count> & LockOptions,
  ): Promise<Found<Shape, Table, With, Count>> {
    const entity = await this.findById(id, options);
    if (entity) return entity;
    const shown = [id].flat().map((part) => quoted(typeof part === "object" ? part : String(part)));
    throw new EntityNotFoundException(
      `Cannot find ${this.entityClass.name} with id ${shown.join(", ")}`,
    );
  }

  /** The entity with an id, or `null`. A tracked one is not read again. */
  override async findById<const With = never, const Count = never>(
    id: Shape[Table]["id"] | EntityId,
    options: LoadOptions<Shape, Table, With, Count> & LockOptions = {},
  ): Promise<Found<Shape, Table, With, Count> | null> {
    return ((await this.#finder.byId(id, options))[0] ?? null) as never;
  }

  /** The entities with the ids, in that order and once each. An id that has none is left out. */
  override findByIds<const With = never, const Count = never>(
    ids: Iterable<Shape[Table]["id"] | EntityId>,
    options: LoadOptions<Shape, Table, With, Count> & LockOptions = {},
  ): Promise<Found<Shape, Table, With, Count>[]> {
    return this.#finder.byIds(ids, options) as never;
  }

  /** Every stored entity, in order of key unless an order is given. */
  override getAll<const With = never, const Count = never>(
    options: SortedOptions<Shape, Table, With, Count> & RangeOptions & LockOptions = {},
  ): Promise<Found<Shape, Table, With, Count>[]> {
    return this.#finder.byCriteria({}, options) as never;
  }

  /** The entities that meet the criteria, in order of key unless an order is given. */
  override findBy<const With = never, const Count = never, Names extends PropertyKey = never>(
    criteria: Asked<Shape, Table, Names>,
    options: SortedOptions<Shape, Table, With, Count> & RangeOptions & LockOptions = {},
  ): Promise<Found<Shape, Table, With, Count>[]> {
    return this.#finder.byCriteria(criteria, options) as never;
  }

  /** The first entity that meets the criteria, or `null`. */
  override async findOneBy<
    const With = never,
    const Count = never,
    Names extends PropertyKey = never,
  >(
    criteria: AskedForOne<Shape, Table, Names>,
    options: SortedOptions<Shape, Table, With, Count> & LockOptions = {},
  ): Promise<Found<Shape, Table, With, Count> | null> {
    const [entity = null] = await this.#finder.byCriteria(criteria, { ...options, wantsOne: true });
    return entity as never;
  }

  /** The first entity that meets the criteria. Throws an `EntityNotFoundException` without one. */
  async getOneBy<const With = never, const Count = never, Names extends PropertyKey = never>(
    criteria: AskedForOne<Shape, Table, Names>,
    options?: SortedOptions<Shape, Table, With, Count> & LockOptions,
  ): Promise<Found<Shape, Table, With, Count>> {
    const entity = await this.findOneBy(criteria, options);
    if (entity) return entity;
    throw new EntityNotFoundException(`Cannot find such a ${this.entityClass.name}`);
  }

  /** The entities for the rows of a query, which must select all the table's columns. */
  override findByQuery<const With = never, const Count = never>(
    query: string | IQuery,
    values?: QueryValues,
    options: LoadOptions<Shape, Table, With, Count> = {},
  ): Promise<Found<Shape, Table, With, Count>[]> {
    return this.#finder.byQuery(query, values, options) as never;
  }

  /** The entities of `findBy` one by one, in flat memory. An edit in the loop is saved. */
  override stream<Names extends PropertyKey = never>(
    criteria: Asked<Shape, Table, Names> = {} as never,
    options: OrderOptions<Shape[Table]["fields"]> & RangeOptions & ReadOptions<Shape, Table> = {},
  ): AsyncGenerator<Shape[Table]["entity"], void, undefined> {
    return trackEach(this.#context.registry, this.#finder.stream(criteria, options)) as never;
  }

  /** One numbered page of the entities that meet the criteria, with their total. */
  paginate<const With = never, const Count = never, Names extends PropertyKey = never>(
    criteria: Asked<Shape, Table, Names> = {} as never,
    options: SortedOptions<Shape, Table, With, Count> & PageOptions = {},
  ): Promise<Page<Found<Shape, Table, With, Count>>> {
    return this.#finder.page(criteria, options) as never;
  }

  /** The page after a cursor. Following `next` visits each row once, whatever is added meanwhile. */
  paginateByCursor<const With = never, const Count = never, Names extends PropertyKey = never>(
    criteria: Asked<Shape, Table, Names> = {} as never,
    options: SortedOptions<Shape, Table, With, Count> & CursorOptions = {},
  ): Promise<CursorPage<Found<Shape, Table, With, Count>>> {
    return this.#finder.cursorPage(criteria, options) as never;
  }

  /** How many rows meet the criteria. */
  override count<Names extends PropertyKey = never>(
    criteria: Asked<Shape, Table, Names> = {} as never,
    options: ReadOptions<Shape, Table> = {},
  ): Promise<number> {
    return this.#finder.count(criteria, options);
  }

  /** Whether any row meets the criteria. */
  exists<Names extends PropertyKey = never>(
    criteria: Asked<Shape, Table, Names>,
    options: ReadOptions<Shape, Table> = {},
  ): Promise<boolean> {
    return this.#finder.exists(criteria, options);
  }

  /** Those of some entities whose rows meet the criteria, found with one statement. */
  async matching<Names extends PropertyKey = never>(
    entities: Iterable<Shape[Table]["entity"]>,
    criteria: Asked<Shape, Table, Names>,
    options: ReadOptions<Shape, Table> = {},
  ): Promise<Set<Shape[Table]["entity"]>> {
    const asked = checked("match", [...entities], this.#mapping);
    return await this.#finder.matching(asked, criteria, options);
  }

  /** Loads relations of an entity or a list, and gives it back with their types. */
  async load<
    Given extends Shape[Table]["entity"] | readonly Shape[Table]["entity"][],
    Path extends string = never,
    const With = never,
    const Count = never,
  >(
    entities: Given,
    relations: readonly RelationPath<Shape, Table, Path>[] | LoadOptions<Shape, Table, With, Count>,
  ): Promise<
    NoInfer<
      Given extends readonly (infer Item)[] ? (Found<Shape, Table, With | Path[], Count> & Item)[]
        : Found<Shape, Table, With | Path[], Count> & Given
    >
  > {
    const isOptions = typeof relations === "object" && !Array.isArray(relations);
    const options = (isOptions ? relations : { with: relations }) as Options;
    await this.#finder.load(checked("load", [entities].flat(), this.#mapping), options);
    return entities as never;
  }

  /** Reads an entity and its loaded relations again, and drops their unsaved edits. */
  async refresh<Given extends Shape[Table]["entity"]>(
    entity: Given,
    options: LockOptions & CancelOptions = {},
  ): Promise<Given> {
    await this.#finder.refresh(checked("refresh", [entity], this.#mapping)[0], options);
    return entity;
  }

  /**
   * The entities with some values of a unique property, in that order. Those that are missing are
   * made and inserted at once, not by the commit, so that two requests can ask for the same one.
   */
  async findOrInsert<Name extends keyof Shape[Table]["fields"] & string>(
    property: Name,
    values: Iterable<Shape[Table]["fields"][Name]>,
    make: (value: Shape[Table]["fields"][Name]) => Shape[Table]["entity"],
  ): Promise<Shape[Table]["entity"][]> {
    return await findOrInsert(this.#context, this.#mapping, property, [...values], make);
  }

  /**
   * Adds to a number at the next commit, in the database, so that no other commit's addition is
   * lost. The entity then gets the result.
   */
  increment(
    entity: Shape[Table]["entity"],
    property: NumericProperty<Shape[Table]["fields"]>,
    amount: number | bigint | string = 1,
  ): void {
    checked("increment", [entity], this.#mapping);
    this.unitOfWork.schedule.add(incrementCall(this.#mapping, entity, property, amount));
  }

  /** Schedules the delete of an entity's row for good, although its table has `softDelete`. */
  purge(entity: Shape[Table]["entity"]): void {
    checked("purge", [entity], this.#mapping);
    this.unitOfWork.schedule.add<PurgeCall>({ kind: "delete", entity, isPurge: true });
  }

  /** Schedules the undoing of a soft delete. */
  restore(
    deleted: Shape[Table]["hasSoftDelete"] extends false
      ? `The table ${Table & string} has no softDelete`
      : Shape[Table]["entity"],
  ): void {
    const [entity] = checked("restore", [deleted], this.#mapping);
    if (!this.#mapping.softDelete || !this.#context.registry.find(entity)?.isStored) {
      const reason = this.#mapping.softDelete
        ? 'read it first, with deleted: "include"'
        : "its table has no softDelete";
      throw new OrmException(`Cannot restore ${describe(entity)}: ${reason}`);
    }
    this.unitOfWork.scheduleForInsertion(entity);
    this.unitOfWork.schedule.add({ kind: "restore", entity });
  }

  /** Updates the rows that meet the criteria, at once and in one statement. Gives their number. */
  updateBy<Names extends PropertyKey = never, Changed extends PropertyKey = never>(
    criteria: Asked<Shape, Table, Names>,
    values: Assigned<Shape[Table]["fields"], Changed>,
  ): Promise<number> {
    return updateBy(this.#context, this.#mapping, criteria, values);
  }

  /** Deletes the rows that meet the criteria, at once and in one statement. Gives their number. */
  deleteBy<Names extends PropertyKey = never>(
    criteria: Asked<Shape, Table, Names>,
  ): Promise<number> {
    return deleteBy(this.#context, this.#mapping, criteria);
  }

  /** Schedules rows of a join table. The relation need not be loaded, and a row may exist already. */
  attach<Name extends RelationOfKind<Shape, Table, "manyToMany">>(
    entity: Shape[Table]["entity"],
    relation: Name,
    ...related: Shape[TargetOf<Shape, Table, Name>]["entity"][]
  ): void {
    this.#link("attach", entity, relation, related);
  }

  /** Schedules the deletion of rows of a join table. The relation need not be loaded. */
  detach<Name extends RelationOfKind<Shape, Table, "manyToMany">>(
    entity: Shape[Table]["entity"],
    relation: Name,
    ...related: Shape[TargetOf<Shape, Table, Name>]["entity"][]
  ): void {
    this.#link("detach", entity, relation, related);
  }

  #link(action: "attach" | "detach", owner: object, name: string, targets: object[]): void {
    const relation = this.#mapping.relations.find((it) => it.name === name);
    if (relation?.kind !== "manyToMany") {
      throw new OrmException(
        `Cannot ${action} through ${quoted(name)}: it is no manyToMany relation`,
      );
    }
    checked(action, [owner], this.#mapping);
    for (const target of checked(action, targets, relation.target)) {
      this.unitOfWork.schedule.add<LinkCall>({ kind: action, relation, entity: owner, target });
    }
  }
}

function checked(action: string, entities: unknown[], { type }: Mapping): object[] {
  for (const entity of entities) {
    if (action === "load" && entity instanceof type && Object.isFrozen(entity)) {
      throw new OrmException(
        `Cannot load into ${describe(entity)}: it is frozen, as a stream leaves an entity. ` +
          "Load inside the loop, or use paginateByCursor",
      );
    }
    if (entity instanceof type) continue;
    const given = typeof entity === "object" && entity ? describe(entity) : quoted(entity);
    throw new OrmException(`Cannot ${action} ${given}: it is not a ${type.name}`);
  }
  return entities as object[];
}

function refuseMapper(): never {
  throw new OrmException(
    "Cannot use the mapper of a table with a tenant or soft deletes, since it reaches every row: " +
      "use the repository's own methods",
  );
}
