/** Longer SQL is a batch or a script: large to keep, and slow anyway next to its parsing. */
const LONGEST_KEY = 65_536;

/** Things made from SQL text. When it is full, the one used longest ago makes room. */
export class BoundedCache<T> {
  // A hit only writes a counter. Moving the key to the end of the map would cost more than a lookup.
  readonly #entries = new Map<string, { value: T; used: number }>();
  #clock = 0;

  constructor(readonly size: number, readonly onEvict?: (value: T) => void) {}

  get(sql: string): T | undefined {
    const entry = this.#entries.get(sql);
    if (!entry) return undefined;
    entry.used = ++this.#clock;
    return entry.value;
  }

  /** Says whether the value was kept. */
  add(sql: string, value: T): boolean {
    if (this.size === 0 || sql.length > LONGEST_KEY) return false;
    if (this.#entries.size >= this.size) this.delete(this.#oldest());
    this.#entries.set(sql, { value, used: ++this.#clock });
    return true;
  }

  delete(sql: string): void {
    const entry = this.#entries.get(sql);
    if (this.#entries.delete(sql)) this.onEvict?.(entry!.value);
  }

  clear(): void {
    for (const sql of this.#entries.keys()) this.delete(sql);
  }

  #oldest(): string {
    let [oldest, earliest] = ["", Infinity];
    this.#entries.forEach(({ used }, sql) => {
      if (used < earliest) [oldest, earliest] = [sql, used];
    });
    return oldest;
  }
}
