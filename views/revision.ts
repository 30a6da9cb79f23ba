/** Counts the registrations on a transpiler, factory or registry, so that caches can expire. */
export interface Revision {
  count: number;
}

// Kept beside the parts, not on them, so that it stays out of their public interfaces.
const revisions = new WeakMap<object, Revision>();

export function revisionOf(part: object): Revision {
  return revisions.getOrInsert(part, { count: 0 });
}
