export type Direction = "up" | "down";

/** Something that happens during a run. `waiting` means that another process holds the lock. */
export type MigrationEvent =
  | { type: "waiting" }
  | { type: "notice"; name: string; message: string }
  | { type: "start"; name: string; direction: "up" | "down" }
  | { type: "end"; name: string; direction: "up" | "down"; milliseconds: number };

/** The statement that a migration is running. */
export interface MigrationProgress {
  /** The migration's name. */
  readonly name: string;
  /** The statement, without its values. */
  readonly sql: string;
  /** How long it has run. */
  readonly milliseconds: number;
  /** What the server says of it, such as `building index 40%`. */
  readonly stage?: string;
}

/** How to run or roll back. */
export interface MigrationOptions {
  /** Makes the whole run one transaction. It is refused on MySQL, which cannot undo DDL. */
  atomic?: boolean;
  /** Gives the names that would be handled, and writes nothing. */
  dryRun?: boolean;
  /** Is told of each step, of a session in the way, and of migrations that are edited or missing. */
  onEvent?: (event: MigrationEvent) => void;
  /** Is told of each statement when it starts, and then twice a second. */
  onProgress?: (progress: MigrationProgress) => void;
  /** For how many milliseconds a schema change keeps trying for its lock: 60,000 by default. */
  lockTimeout?: number;
  /** Stops the run, and cancels its statement on the server. */
  signal?: AbortSignal;
}
