import { RowSnapshot, type Snapshot } from "../change_tracking/snapshot.ts";
import { type EntityState, EntityStates } from "./entity_states.ts";

/** The record for each id of one class. */
export type RecordsById = Map<number | string, EntityRecord>;

/** An aggregate root, and what its child needs done before it is written. */
export interface RootCallback {
  readonly root: object;
  callback(root: object, child: object): void;
}

/** All that a unit of work knows of one entity. */
export class EntityRecord {
  state: EntityState = EntityStates.NEVER_REGISTERED;
  /** While it is stored, the records of its class. */
  siblings: RecordsById | undefined;
  /** Its key in `siblings`. Absent if its mapper reported no id. */
  key: number | string | undefined;
  /** Whether its row was deleted. Its id may since have gone to another row. */
  isDeleted = false;
  snapshot: Snapshot | undefined;
  /** The list is replaced, never edited. */
  roots: readonly RootCallback[] | undefined;
  /** What each of a model's relations held when it was last loaded or saved. */
  related: unknown[] | undefined;
  /** The filter that each was last loaded with. */
  filters: object[] | undefined;
  /** The later of an add and a delete that was scheduled for it, or "other" for any other call. */
  wanted: "add" | "delete" | "other" | undefined;

  constructor(readonly entity: object) {}

  get isStored(): boolean {
    return this.siblings !== undefined;
  }

  /** Whether it is watched, and differs from its snapshot. */
  isEdited(): boolean {
    return this.snapshot !== undefined && !this.snapshot.matches(this.entity);
  }

  /** Takes what a write has set in some columns for stored. Other edits stay edits. */
  noteColumns(columns: readonly string[]): void {
    const { entity, snapshot } = this;
    if (snapshot instanceof RowSnapshot) this.snapshot = snapshot.withColumns(entity, columns);
  }

  /** Frees its id, or an earlier one, unless another record has taken that id since. */
  vacate({ siblings, key }: Pick<EntityRecord, "siblings" | "key"> = this): void {
    if (siblings?.get(key!) === this) siblings.delete(key!);
  }
}
