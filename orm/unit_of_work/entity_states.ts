/** Where an entity stands with a unit of work. */
export const EntityStates = {
  /** Waiting for its insert. */
  QUEUED: 1,
  /** Stored, and watched for changes. */
  REGISTERED: 2,
  /** Detached. */
  UNREGISTERED: 3,
  /** Deleted. */
  DEQUEUED: 4,
  /** Never seen. */
  NEVER_REGISTERED: 5,
} as const;

/** One of the {@linkcode EntityStates}. */
export type EntityState = (typeof EntityStates)[keyof typeof EntityStates];
