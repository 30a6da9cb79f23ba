import { runsFirst } from "../../../databases/transactions/transaction.ts";
import { CachedSqlDataMapper } from "../../data_mappers/cached_sql_data_mapper.ts";
import type { EntityRecord } from "../../identity_map.ts";
import type { ForeignKey, Mapping } from "../definition/mapping.ts";
import type { Session } from "../session.ts";
import { keyOfEntity, keyOfRow } from "../storage/keys.ts";
import type { Task } from "./dependencies.ts";
import type { Edits } from "./edits.ts";
import { RecordIndex } from "./record_index.ts";

const isFollowed = (action: string | undefined) => action === "cascade" || action === "set null";

/** Repeats in memory what the database does to the rows that referred to a changed one. */
export class Cascades {
  /** The entities whose rows the database deleted. */
  readonly deleted: EntityRecord[] = [];
  /** The entities whose foreign key the database set to NULL. */
  readonly nullified: [EntityRecord, ForeignKey][] = [];
  readonly #session: Session;
  readonly #edits: Edits;
  readonly #index: RecordIndex;
  readonly #reached = new Set<Mapping>();
  readonly #flushed = new Set<Mapping>();

  constructor(session: Session, edits: Edits) {
    this.#session = session;
    this.#edits = edits;
    this.#index = new RecordIndex(session);
  }

  followDeletes(mapping: Mapping, records: EntityRecord[]): void {
    this.#flushCachesBelow(mapping);
    const queue = records.map((record) => [mapping, record] as const);
    for (const [{ referrers }, { entity }] of queue) {
      for (const key of referrers.filter(({ onDelete }) => isFollowed(onDelete))) {
        const children = this.#index.find(
          key.child,
          key.fields,
          keyOfEntity(key.references, entity),
        );
        // An edited child stays, so that its update fails and is not dropped in silence.
        for (const child of children.filter((child) => !child.isEdited())) {
          if (key.onDelete === "set null") this.#repoint(child, key, null);
          else {
            this.forget(child);
            queue.push([key.child, child]);
          }
        }
      }
    }
  }

  /** A primary key cannot be edited, but a unique key that others refer to can. */
  followUpdates({ referrers }: Mapping, tasks: Task[]): void {
    for (const key of referrers.filter((it) => !it.isToKey && isFollowed(it.onUpdate))) {
      const index = new RecordIndex(this.#session);
      // All are found first, since one parent may take the value that another gave up.
      const moves = tasks.flatMap(({ write: { record: { entity } }, stored }) => {
        const before = keyOfRow(key.references, stored!);
        if (before === keyOfEntity(key.references, entity)) return [];
        this.flushCache(key.child);
        return index.find(key.child, key.fields, before)
          .filter(({ snapshot }) => keyOfRow(key.fields, snapshot?.storedRow() ?? {}) === before)
          .map((child) => [child, key.onUpdate === "cascade" ? entity : null] as const);
      });
      for (const [child, parent] of moves) this.#repoint(child, key, parent);
    }
  }

  /** Stops tracking an entity whose row was deleted by other means than its own delete. */
  forget(record: EntityRecord): void {
    this.#edits.journal.note(record);
    this.#session.identities.bury(record);
    this.deleted.push(record);
  }

  /** Empties a table's cache after the COMMIT, when it is not known which of its rows changed. */
  flushCache(mapping: Mapping): void {
    if (!mapping.cache || this.#flushed.has(mapping)) return;
    this.#flushed.add(mapping);
    const { outer } = this.#session.mapperOf(mapping);
    if (!(outer instanceof CachedSqlDataMapper)) return;
    this.#session.db.afterCommit(runsFirst(() => outer.flush()));
  }

  #repoint(child: EntityRecord, key: ForeignKey, parent: object | null): void {
    const wasEdited = child.isEdited();
    this.#edits.journal.note(child);
    this.#edits.setForeignKey(child.entity, key, parent);
    if (!wasEdited) child.snapshot = this.#session.parts.tracking.snapshotOf(child.entity);
    if (!parent) this.nullified.push([child, key]);
  }

  #flushCachesBelow(mapping: Mapping): void {
    if (this.#reached.has(mapping)) return;
    this.#reached.add(mapping);
    for (const { child, onDelete } of mapping.referrers) {
      if (onDelete?.startsWith("set") || onDelete === "cascade") this.flushCache(child);
      if (onDelete === "cascade") this.#flushCachesBelow(child);
    }
  }
}
