import { LRUCache } from "./deps.ts";

/** A cache with a fixed number of entries, for keys that may come from outside. */
export type BoundedCache<T extends NonNullable<unknown>> = LRUCache<string, T>;

export interface BoundedCacheOptions<T> {
  /** Called for each value that leaves the cache, whatever the reason. */
  readonly onEvict?: (value: T) => void;
  /** Longer keys are not kept. The default suits SQL, where a longer text is a one-off script. */
  readonly longestKey?: number;
}

/** Makes a cache of at most `size` entries. With a size of 0 it keeps nothing. */
export function boundedCache<T extends NonNullable<unknown>>(
  size: number,
  { onEvict, longestKey = 65_536 }: BoundedCacheOptions<T> = {},
): BoundedCache<T> {
  return new LRUCache<string, T>({
    max: Math.max(size, 1),
    dispose: onEvict,
    // By default it saves a look at the clock by setting a timer, which costs more.
    ttlResolution: 0,
    // An entry that is too large is not kept.
    maxEntrySize: 1,
    sizeCalculation: (_, key) => size > 0 && key.length <= longestKey ? 1 : 2,
  });
}
