import type { Snapshot } from "./change_tracking/snapshot.ts";
import { ClassMap } from "./class_map.ts";
import { classOf, type EntityClass, type EntityId, idKey, isEmptyId } from "./entity.ts";
import { type EntityState, EntityStates } from "./entity_states.ts";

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
  /** While it is stored, the records of its class by id. */
  instances: Instances | undefined;
  /** Its key in `instances`. Absent if its mapper reported no id. */
  key: number | string | undefined;
  /** Whether its row was deleted. Its id may since have gone to another row. */
  isDeleted: boolean;
  snapshot: Snapshot | undefined;
  /** The list is replaced, never edited. */
  links: readonly AggregateLink[] | undefined;
}

/** All that is known of one entity, kept together so that one look-up finds it. */
export class EntityRecord implements Standing {
  state: EntityState = EntityStates.NEVER_REGISTERED;
  instances: Instances | undefined;
  key: number | string | undefined;
  isDeleted = false;
  snapshot: Snapshot | undefined;
  links: readonly AggregateLink[] | undefined;
  /** What each of a model's relations held when it was last loaded or saved. */
  related: unknown[] | undefined;
  /** While a commit is being planned, the position of its latest write. */
  planned = -1;
  /** Whether it is in its identity map's `current`. This saves look-ups in a large insert. */
  isCurrent = false;

  constructor(readonly entity: object) {}

  get isStored(): boolean {
    return this.instances !== undefined;
  }

  /** Whether it is watched, and differs from its snapshot. */
  isEdited(): boolean {
    return this.snapshot !== undefined && !this.snapshot.matches(this.entity);
  }

  /** Frees its id, unless another record has taken that id since. */
  vacate({ instances, key }: Standing = this): void {
    if (instances?.get(key!) === this) instances.delete(key!);
  }
}

/** One record for one entity, and one entity for one row. */
export class IdentityMap {
  /** Subclasses that share a mapper share its ids. */
  readonly mappedClasses: ClassMap<EntityClass> = new ClassMap();
  /** The records that a commit may need, oldest first. */
  readonly current: Map<object, EntityRecord> = new Map();
  /** Whether the caller is inside the transaction that holds the uncommitted writes. */
  isInsideWriter: () => boolean = () => false;
  /** Whether there are uncommitted writes that the caller cannot see. */
  isOutsideWriter: () => boolean = () => false;
  /** Detached and deleted entities, which must not be kept alive. */
  #former?: WeakMap<object, EntityRecord>;
  readonly #byClass = new Map<EntityClass, Instances>();

  find(entity: object): EntityRecord | undefined {
    return this.current.get(entity) ?? this.#former?.get(entity);
  }

  recordOf(entity: object): EntityRecord {
    let record = this.find(entity);
    if (record) return record;
    this.current.set(entity, record = new EntityRecord(entity));
    record.isCurrent = true;
    return record;
  }

  /** The record for an id. Until COMMIT, callers outside the transaction still see a deleted one. */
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

  /** Stops watching an entity. Its id stays taken until `vacate` is called. */
  release(record: EntityRecord, state: EntityState): void {
    record.instances =
      record.key =
      record.snapshot =
      record.links =
        undefined;
    this.setState(record, state);
  }

  /** Stops watching an entity whose row was deleted. */
  bury(record: EntityRecord): void {
    record.isDeleted = true;
    this.release(record, EntityStates.DEQUEUED);
  }

  /** Sets the reported state. Keeps a strong reference while stored or queued, else a weak one. */
  setState(record: EntityRecord, state: EntityState): void {
    record.state = state;
    const isCurrent = record.isStored || state === EntityStates.QUEUED || !!record.links;
    if (isCurrent === record.isCurrent) return;
    record.isCurrent = isCurrent;
    const { entity } = record;
    if (isCurrent) this.current.set(entity, record);
    else if (this.current.delete(entity)) (this.#former ??= new WeakMap()).set(entity, record);
  }

  clear(): void {
    for (const record of this.current.values()) record.isCurrent = false;
    this.current.clear();
    this.#former = undefined;
    for (const instances of this.#byClass.values()) instances.clear();
  }

  #instancesOf(type: EntityClass): Instances {
    const root = this.mappedClasses.get(type) ?? type;
    return this.#byClass.get(root) ?? this.#byClass.getOrInsert(root, new Map());
  }
}
