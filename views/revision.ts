/** Counts the registrations on one of the engine's parts, so that memos of its work can expire. */
export interface Revision {
  count: number;
}

// Kept beside the parts, not on them, so that it stays out of their public interfaces.
const revisions = new WeakMap<object, Revision>();

export function revisionOf(part: object): Revision {
  return revisions.getOrInsert(part, { count: 0 });
}
