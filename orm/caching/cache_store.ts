/** Where a `CachedSqlDataMapper` keeps its entries. Each method may be async. */
export interface ICacheStore {
  /** The value of a key, or `null`. */
  get(key: string): string | null | Promise<string | null>;
  /** In one atomic step, sets a key for some seconds if it still has the expected value. */
  swap(
    key: string,
    expected: string | null,
    value: string,
    lifetime: number,
  ): boolean | Promise<boolean>;
  /** Removes keys. */
  delete(keys: readonly string[]): void | Promise<void>;
  /** The keys that start with a prefix. */
  keys(prefix: string): string[] | Promise<string[]>;
}

/** A cache within one process. Other processes' commits do not reach it. */
export class MemoryCacheStore implements ICacheStore {
  readonly #entries = new Map<string, { value: string; expires: number }>();
  readonly #capacity: number;

  /** Beyond its capacity in entries, it drops the one that was used longest ago. */
  constructor(capacity: number = 10_000) {
    this.#capacity = capacity;
  }

  /** The value of a key, or `null`. */
  get(key: string): string | null {
    const entry = this.#entries.get(key);
    this.#entries.delete(key);
    if (!entry || entry.expires <= Date.now()) return null;
    this.#entries.set(key, entry);
    return entry.value;
  }

  /** Sets a key for some seconds if it has the expected value. */
  swap(key: string, expected: string | null, value: string, lifetime: number): boolean {
    if (this.get(key) !== expected) return false;
    this.#entries.set(key, { value, expires: Date.now() + lifetime * 1000 });
    if (this.#entries.size > this.#capacity) {
      this.#entries.delete(this.#entries.keys().next().value!);
    }
    return true;
  }

  /** Removes keys. */
  delete(keys: readonly string[]): void {
    for (const key of keys) this.#entries.delete(key);
  }

  /** The keys that start with a prefix. */
  keys(prefix: string): string[] {
    return [...this.#entries.keys()].filter((key) =>
      key.startsWith(prefix) && this.get(key) !== null
    );
  }
}
