export type Direction = "up" | "down";

/** Something that happens during a run. `waiting` means that another process holds the lock. */
export type MigrationEvent =
  | { type: "waiting" }
  | { type: "notice"; name: string; message: string }
  | { type: "start"; name: string; direction: "up" | "down" }
  | { type: "end"; name: string; direction: "up" | "down"; milliseconds: number };

/** How to run or roll back. */
export interface MigrationOptions {
  /** Makes the whole run one transaction. It is refused on MySQL, which cannot undo DDL. */
  atomic?: boolean;
  /** Gives the names that would be handled, and writes nothing. */
  dryRun?: boolean;
  /** Is told of progress, and of migrations that are edited, missing or out of order. */
  onEvent?: (event: MigrationEvent) => void;
}
