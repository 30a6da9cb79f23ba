import type { Author, Binding, Plan, Requester } from "./binding.ts";
import type { Dependency } from "../keys/dependency.ts";
import type { Key } from "../keys/key.ts";
import type { Pending } from "../async/pending.ts";

/**
 * What a key stands for. The highest rank wins, not the latest write, so a lazy bootstrapper that
 * starts late overrides exactly what it would have overridden had it been eager.
 */
export interface Entry {
  readonly rank: number;
  /** Absent after `unbind`, and while a lazy bootstrapper has only listed the key. */
  readonly binding?: Binding;
  /** The lazy bootstrapper that lists the key. Such an entry is called a promise. */
  readonly promisedBy?: Author;
  /** On a promise, the highest-ranked entry that it overrides. */
  shadowed?: Entry;
}

/** A module that is not imported yet, and of whose bindings only the names are known. */
export interface Hint {
  readonly rank: number;
  readonly names: readonly (readonly [key: string, target?: string])[];
  /** Imports the module. Its bootstrapper's promises then replace this hint. */
  load(): Pending;
}

let lastRank = 0;

/** A rank higher than any given out before. */
export function nextRank(): number {
  return ++lastRank;
}

/** The bindings of a container, or those that a scope adds to its parent's. */
export class BindingTable {
  /** Grows with every change. */
  version = 0;
  readonly hints: Set<Hint>;
  /** What bootstrappers will ask for when they shut down. */
  readonly shutdownNeeds: Map<Author, readonly Dependency[]>;
  // Only the root caches plans, since a child is not told when its parent's bindings change.
  readonly #plans = new Map<Key, Plan>();
  #requesterPlans?: WeakMap<Requester, Map<Key, Plan>>;
  readonly #entries = new Map<Key | undefined, Map<Key, Entry>>();

  constructor(readonly parent?: BindingTable) {
    this.hints = parent?.hints ?? new Set();
    this.shutdownNeeds = parent?.shutdownNeeds ?? new Map();
  }

  /** The plans kept for a requester. */
  plansOf(requester: Requester | undefined): Map<Key, Plan> {
    if (!requester) return this.#plans;
    return (this.#requesterPlans ??= new WeakMap()).getOrInsertComputed(requester, () => new Map());
  }

  /** Forgets every plan. */
  invalidate(): void {
    this.version++;
    this.#plans.clear();
    this.#requesterPlans = undefined;
  }

  set(key: Key, target: Key | undefined, entry: Entry): void {
    const entries = this.#entries.getOrInsertComputed(target, () => new Map());
    entries.set(key, merge(entries.get(key), entry));
    this.invalidate();
  }

  get(key: Key, target: Key | undefined): Entry | undefined {
    return this.#entries.get(target)?.get(key) ?? this.parent?.get(key, target);
  }

  /** An unloaded module that may bind the key, unless a binding is sure to win over it. */
  findHint(key: Key, targets: readonly Key[]): Hint | undefined {
    if (this.hints.size === 0) return undefined;
    for (const target of [...targets, undefined]) {
      const entry = this.get(key, target);
      // A lazy bootstrapper may use the binding that it overrides, so lower ranks still count.
      const floor = entry && !entry.promisedBy ? entry.rank : 0;
      const hint = this.hints.values().find(({ rank, names }) =>
        rank > floor && names.some((pair) => pair[0] === key.name && pair[1] === target?.name)
      );
      if (hint || entry?.binding) return hint;
    }
  }

  /** Whether the key is bound or promised. What `asker` has only promised does not count. */
  has(key: Key, targets: readonly Key[], asker?: Author): boolean {
    return [...targets, undefined].some((target) => {
      let entry = this.get(key, target);
      while (entry?.promisedBy && (entry.promisedBy.isStarted || entry.promisedBy === asker)) {
        entry = entry.shadowed;
      }
      return entry?.binding ?? entry?.promisedBy;
    }) || this.findHint(key, targets) !== undefined;
  }

  /** Every key and target that has an entry. */
  *[Symbol.iterator](): Generator<[key: Key, target: Key | undefined]> {
    if (this.parent) yield* this.parent;
    for (const [target, entries] of this.#entries) {
      for (const key of entries.keys()) yield [key, target];
    }
  }
}

function merge(existing: Entry | undefined, incoming: Entry): Entry {
  if (!existing) return incoming;
  const [winner, loser] = incoming.rank >= existing.rank
    ? [incoming, existing]
    : [existing, incoming];
  if (winner.promisedBy) winner.shadowed = merge(winner.shadowed, loser);
  return winner;
}
