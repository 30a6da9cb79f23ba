import type { EntityRecord } from "./identity_map.ts";

/**
 * Records in the order they came. Most loaded entities are never looked up by instance, and hashing
 * them is the largest cost of tracking, so theirs enter the index only once it is needed.
 */
export class RecordList {
  /** With holes where records have left. */
  slots: (EntityRecord | undefined)[] = [];
  readonly #index = new Map<object, EntityRecord>();
  #indexedSlots = 0;
  #holes = 0;

  find(entity: object): EntityRecord | undefined {
    this.#catchUp();
    return this.#index.get(entity);
  }

  /** Misses the records that were added lazily since the last search. */
  peek(entity: object): EntityRecord | undefined {
    return this.#index.get(entity);
  }

  values(): EntityRecord[] {
    return this.slots.filter((record) => record !== undefined);
  }

  add(record: EntityRecord): void {
    this.addLazily(record);
    this.#catchUp();
  }

  addLazily(record: EntityRecord): void {
    record.slot = this.slots.push(record) - 1;
  }

  delete(record: EntityRecord): void {
    if (record.slot < this.#indexedSlots) this.#index.delete(record.entity);
    this.slots[record.slot] = undefined;
    record.slot = -1;
    if (++this.#holes * 2 > this.slots.length) this.#compact();
  }

  clear(): void {
    for (const record of this.values()) record.slot = -1;
    this.slots = [];
    this.#index.clear();
    this.#indexedSlots = this.#holes = 0;
  }

  #catchUp(): void {
    while (this.#indexedSlots < this.slots.length) {
      const record = this.slots[this.#indexedSlots++];
      if (record) this.#index.set(record.entity, record);
    }
  }

  /** Into a new list, so that a walk over the old one misses nothing. */
  #compact(): void {
    this.#catchUp();
    const records = this.values();
    records.forEach((record, slot) => record.slot = slot);
    this.slots = records;
    this.#indexedSlots = records.length;
    this.#holes = 0;
  }
}
