export interface BoundedCacheOptions<T> {
  /** Called for each value that leaves the cache, whatever the reason. */
  readonly onEvict?: (value: T) => void;
  /** Longer keys are not kept. The default suits SQL, where a longer text is a one-off script. */
  readonly longestKey?: number;
}

/** A cache with a fixed number of entries, for keys that may come from outside. */
export class BoundedCache<T> {
  readonly #entries = new Map<string, { value: T; used: boolean }>();
  readonly #onEvict?: (value: T) => void;
  readonly #longestKey: number;

  constructor(readonly size: number, { onEvict, longestKey }: BoundedCacheOptions<T> = {}) {
    this.#onEvict = onEvict;
    this.#longestKey = longestKey ?? 65_536;
  }

  get(key: string): T | undefined {
    const entry = this.#entries.get(key);
    if (!entry) return undefined;
    entry.used = true;
    return entry.value;
  }

  /** Keeps a value, evicting another if the cache is full. Returns whether it was kept. */
  add(key: string, value: T): boolean {
    if (this.size === 0 || key.length > this.#longestKey) return false;
    this.delete(key);
    if (this.#entries.size >= this.size) this.#evict();
    this.#entries.set(key, { value, used: false });
    return true;
  }

  delete(key: string): void {
    const entry = this.#entries.get(key);
    if (this.#entries.delete(key)) this.#onEvict?.(entry!.value);
  }

  clear(): void {
    for (const key of this.#entries.keys()) this.delete(key);
  }

  *values(): Generator<T> {
    for (const { value } of this.#entries.values()) yield value;
  }

  /** Evicts the oldest entry that has not been read lately. One that has goes to the back. */
  #evict(): void {
    for (const [key, entry] of this.#entries) {
      if (!entry.used) return this.delete(key);
      entry.used = false;
      this.#entries.delete(key);
      this.#entries.set(key, entry);
    }
  }
}
