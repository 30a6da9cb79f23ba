/**
 * The members that come and go with each request. A long-lived `Set` would do, but each table that
 * it outgrows points to the next. Once one is in V8's old generation, that chain keeps every later
 * member alive through the minor collections, which then take ten times as long.
 */
export class Roster<T> {
  readonly #entries: { readonly member: T; index: number }[] = [];

  /** Adds a member, and gives the function that removes it. Call that once. */
  add(member: T): () => void {
    const entries = this.#entries;
    const entry = { member, index: entries.length };
    entries.push(entry);
    return () => {
      const last = entries.pop()!;
      if (last !== entry) entries[last.index = entry.index] = last;
    };
  }

  /** The present members, in no particular order. */
  list(): T[] {
    return this.#entries.map(({ member }) => member);
  }
}
