import { ClassMap } from "./class_map.ts";
import { classOf, type EntityClass, type EntityId, idKey, isEmptyId } from "./entity.ts";

type Instances = Map<number | string, object>;

/** The row that an entity stands for. An entity whose mapper reported no id has no key. */
export interface Slot {
  readonly instances: Instances;
  readonly key: number | string | undefined;
}

/** One instance for one row. */
export class IdentityMap {
  /** The slot of each entity that is stored. */
  readonly slots: Map<object, Slot> = new Map();
  /** Subclasses that share a mapper share its ids. */
  readonly mappedClasses: ClassMap<EntityClass> = new ClassMap();
  /** The entities whose rows were deleted. Their ids may since have gone to other rows. */
  readonly deleted: WeakSet<object> = new WeakSet();
  readonly #byClass = new Map<EntityClass, Instances>();

  slotFor(type: EntityClass, id: EntityId | null | undefined): Slot {
    const root = this.mappedClasses.get(type) ?? type;
    const instances = this.#byClass.getOrInsertComputed(root, newInstances);
    return { instances, key: isEmptyId(id) ? undefined : idKey(id) };
  }

  /** The instance in a slot. A deleted one stays there until COMMIT, as its row does for others. */
  occupant({ instances, key }: Slot): object | undefined {
    return instances.get(key!);
  }

  /** The stored instance for the same row as an entity, which may be that entity. */
  storedTwin(entity: object, id: EntityId | null | undefined): object | undefined {
    const twin = this.occupant(this.slotFor(classOf(entity), id));
    return twin && this.slots.has(twin) ? twin : undefined;
  }

  add(entity: object, slot: Slot): void {
    this.slots.set(entity, slot);
    this.deleted.delete(entity);
    if (slot.key !== undefined) slot.instances.set(slot.key, entity);
  }

  remove(entity: object): void {
    const slot = this.slots.get(entity);
    this.slots.delete(entity);
    if (slot) this.vacate(slot, entity);
  }

  vacate(slot: Slot, entity: object): void {
    if (this.occupant(slot) === entity) slot.instances.delete(slot.key!);
  }

  clear(): void {
    this.slots.clear();
    this.#byClass.clear();
  }
}

const newInstances = (): Instances => new Map();
