import type { Snapshot } from "./change_tracking/snapshot.ts";
import { ClassMap } from "./class_map.ts";
import { classOf, type EntityClass, type EntityId, idKey, isEmptyId } from "./entity.ts";
import { type EntityState, EntityStates } from "./entity_states.ts";
import { RecordList } from "./record_list.ts";

/** The record for each id of one class. */
type Instances = Map<number | string, EntityRecord>;

/** A root, and what its child needs done before it is written. */
export interface AggregateLink {
  readonly root: object;
  callback(root: object, child: object): void;
}

/** What a unit of work knows of an entity, and what a rollback puts back. */
export interface Standing {
  state: EntityState;
  /** Those of its class, while it is stored. */
  instances: Instances | undefined;
  /** Its place among them. An entity whose mapper reported no id has none. */
  key: number | string | undefined;
  /** Whether its row was deleted. Its id may since have gone to another row. */
  isDeleted: boolean;
  snapshot: Snapshot | undefined;
  /** The list is replaced, never edited. */
  links: readonly AggregateLink[] | undefined;
}

/** One object for each entity, since a map keyed by entities costs more than all else it needs. */
export class EntityRecord implements Standing {
  state: EntityState = EntityStates.NEVER_REGISTERED;
  instances: Instances | undefined;
  key: number | string | undefined;
  isDeleted = false;
  snapshot: Snapshot | undefined;
  links: readonly AggregateLink[] | undefined;
  /** Its place among the identity map's current records, or -1. */
  slot = -1;
  /** While a commit is being planned, the position of its latest write. */
  planned = -1;

  constructor(readonly entity: object) {}

  get isStored(): boolean {
    return this.instances !== undefined;
  }

  /** Whether it is watched, and differs from its snapshot. */
  isEdited(): boolean {
    return this.snapshot !== undefined && !this.snapshot.matches(this.entity);
  }

  /** Frees the row that it stands or stood for, unless another record has taken that. */
  vacate({ instances, key }: Standing = this): void {
    if (instances?.get(key!) === this) instances.delete(key!);
  }
}

/** One record for one entity, and one entity for one row. */
export class IdentityMap {
  /** Subclasses that share a mapper share its ids. */
  readonly mappedClasses: ClassMap<EntityClass> = new ClassMap();
  /** The records that a commit may need, oldest first. */
  readonly current: RecordList = new RecordList();
  /** Whether the caller is inside the transaction that holds the uncommitted writes. */
  isInsideWriter: () => boolean = () => false;
  /** The rest, which must not keep their entities alive. A large WeakMap slows the collector. */
  #former = new WeakMap<object, EntityRecord>();
  readonly #byClass = new Map<EntityClass, Instances>();

  find(entity: object): EntityRecord | undefined {
    return this.current.find(entity) ?? this.#former.get(entity);
  }

  /** A cheaper `find`, for a caller that goes on to look among the rows. It misses only those. */
  peek(entity: object): EntityRecord | undefined {
    return this.current.peek(entity) ?? this.#former.get(entity);
  }

  recordOf(entity: object): EntityRecord {
    let record = this.find(entity);
    if (!record) this.current.add(record = new EntityRecord(entity));
    return record;
  }

  /** Makes the record of an entity that has none, and that is about to occupy its row. */
  createStored(entity: object): EntityRecord {
    const record = new EntityRecord(entity);
    this.current.addLazily(record);
    return record;
  }

  /** The record for a row. A deleted one stays there until COMMIT, as its row does for others. */
  occupant(type: EntityClass, id: EntityId | null | undefined): EntityRecord | undefined {
    const record = isEmptyId(id) ? undefined : this.#instancesOf(type).get(idKey(id));
    return record?.isDeleted && this.isInsideWriter() ? undefined : record;
  }

  /** The stored record of another instance that has this id. */
  twinOf(record: EntityRecord, id: EntityId | null | undefined): EntityRecord | undefined {
    const twin = this.occupant(classOf(record.entity), id);
    return twin !== record && twin?.isStored ? twin : undefined;
  }

  /** Makes a record the one for a stored row. */
  occupy(record: EntityRecord, id: EntityId | null | undefined): void {
    record.instances = this.#instancesOf(classOf(record.entity));
    record.key = isEmptyId(id) ? undefined : idKey(id);
    record.isDeleted = false;
    if (record.key !== undefined) record.instances.set(record.key, record);
    this.setState(record, EntityStates.REGISTERED);
  }

  /** Stops watching an entity. Its row is freed apart, by `vacate`. */
  release(record: EntityRecord, state: EntityState): void {
    record.instances =
      record.key =
      record.snapshot =
      record.links =
        undefined;
    this.setState(record, state);
  }

  /** Sets the reported state, and holds the record only as firmly as it now needs. */
  setState(record: EntityRecord, state: EntityState): void {
    record.state = state;
    const isCurrent = record.isStored || state === EntityStates.QUEUED || !!record.links;
    if (isCurrent && record.slot < 0) {
      this.#former.delete(record.entity);
      this.current.add(record);
    } else if (!isCurrent && record.slot >= 0) {
      this.current.delete(record);
      this.#former.set(record.entity, record);
    }
  }

  clear(): void {
    this.current.clear();
    this.#former = new WeakMap();
    for (const instances of this.#byClass.values()) instances.clear();
  }

  #instancesOf(type: EntityClass): Instances {
    const root = this.mappedClasses.get(type) ?? type;
    return this.#byClass.get(root) ?? this.#byClass.getOrInsert(root, new Map());
  }
}
