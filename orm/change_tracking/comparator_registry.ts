import { ClassMap } from "../class_map.ts";
import type { EntityClass } from "../entity.ts";

/** Says whether an entity is unchanged, given a copy of it as it was stored. */
export type Comparator<T extends object = object> = (original: T, current: T) => boolean;

/** The comparator of each class. It holds no entities, so one can serve every unit of work. */
export class ComparatorRegistry {
  readonly #comparators = new ClassMap<Comparator>();

  /** Registers the comparator for a class and its subclasses. */
  registerComparator<T extends object>(type: EntityClass<T>, comparator: Comparator<T>): void {
    this.#comparators.set(type, comparator as Comparator);
  }

  /** The comparator for a class, or `null`. */
  getComparator<T extends object>(type: EntityClass<T>): Comparator<T> | null {
    return this.#comparators.get(type) ?? null;
  }
}
