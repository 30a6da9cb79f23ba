import type { EntityRecord } from "../../identity_map.ts";
import type { Field, Mapping } from "../definition/mapping.ts";
import type { Session } from "../session.ts";
import { type Key, keyOfEntity } from "../storage/keys.ts";

/** Finds tracked entities by the values of some fields. Each index is built when first used. */
export class RecordIndex {
  readonly #session: Session;
  readonly #indexes = new Map<readonly Field[], Map<Key | undefined, EntityRecord[]>>();

  constructor(session: Session) {
    this.#session = session;
  }

  find(mapping: Mapping, fields: readonly Field[], key: Key | undefined): EntityRecord[] {
    if (key === undefined) return [];
    const session = this.#session;
    const keyOf = ({ entity }: EntityRecord) => keyOfEntity(fields, entity);
    const index = this.#indexes.getOrInsertComputed(fields, () => {
      const records = session.identities.current.values();
      return Map.groupBy(
        records.filter(({ entity }) => session.mappingOf(entity) === mapping),
        keyOf,
      );
    });
    return index.get(key)?.filter((record) => record.isStored && keyOf(record) === key) ?? [];
  }
}
