/** Guesses at foreign keys, which a mapper does not name. */
import { matchesCopy } from "../change_tracking/matches_copy.ts";
import { type EntityId, idKey, isId } from "../entity.ts";
import type { EntityRecord } from "../identity_map.ts";
import type { Parts } from "./parts.ts";
import type { Write } from "./schedule.ts";

/** The rows that a commit deletes. */
export class DeletedRows {
  /** Their ids, and their texts, any of which may be a unique key. */
  readonly #keys = new Set<EntityId>();
  readonly #cells = new Set<string>();

  constructor(deletes: readonly Write[], { ids }: Parts) {
    for (const { record: { entity, snapshot } } of deletes) {
      const id = ids.getEntityId(entity);
      if (isId(id)) this.#keys.add(idKey(id));
      for (const [name, value] of Object.entries(snapshot?.compare(entity)[0] ?? {})) {
        if (typeof value === "string") this.#keys.add(idKey(value));
        if (isId(value)) this.#cells.add(`${name}=${idKey(value)}`);
      }
    }
  }

  /** Whether a value may be the key of one of them. */
  haveKey(value: unknown): boolean {
    return isId(value) && this.#keys.has(idKey(value));
  }

  /** Whether a cell may refer to one of them, or to a row that a cascade deletes with them. */
  mayBeReferredToBy(column: string, value: unknown): boolean {
    return this.haveKey(value) || isId(value) && /_id$|[a-z]I[dD]$/.test(column);
  }

  /** Whether one of them has this cell. */
  haveCell(column: string, value: unknown): boolean {
    return isId(value) && this.#cells.has(`${column}=${idKey(value)}`);
  }
}

/** The cells that differ from an entity's snapshot. */
export function editsOf({ snapshot, entity }: EntityRecord) {
  const [before, now] = snapshot?.compare(entity) ?? [{}, {}];
  return Object.keys(before).filter((name) => !matchesCopy(before[name], now[name]))
    .map((name) => ({ name, before: before[name], now: now[name] }));
}
