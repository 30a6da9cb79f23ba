import type { IConnection } from "../../databases/connection.ts";
import type { Row } from "../../databases/driver.ts";
import { UNKNOWN_SNAPSHOT } from "../change_tracking/snapshot.ts";
import type { WriteKind } from "../data_mappers/data_mapper.ts";
import { describe, idKey, isEmptyId, type MaybeId } from "../entity.ts";
import type { EntityRecord } from "../identity_map.ts";
import { OrmException } from "../orm_exception.ts";
import { StaleEntityException } from "../stale_entity_exception.ts";
import { runAggregateCallbacks } from "./aggregates.ts";
import { type Batch, toBatches } from "./batches.ts";
import { Inserter } from "./inserter.ts";
import type { Journal } from "./journal.ts";
import type { Parts } from "./parts.ts";
import type { Write } from "./schedule.ts";
import { sendOne, takeSnapshots } from "./sending.ts";

/** Sends one commit's writes to their mappers, and brings the registry up to date with each. */
export class Writer {
  /** The writes of the batch that is being sent, or that failed. */
  current: readonly Write[] = [];
  readonly #parts: Parts;
  readonly #journal: Journal;
  readonly #connection: IConnection;

  constructor(parts: Parts, journal: Journal, connection: IConnection) {
    this.#parts = parts;
    this.#journal = journal;
    this.#connection = connection;
  }

  async write(writes: readonly Write[]): Promise<void> {
    const transaction = this.#connection.currentTransaction();
    for (const batch of toBatches(writes, this.#parts)) {
      const connection = batch.mapper.getWriteConnection?.() ?? this.#connection;
      if (connection.currentTransaction() !== transaction) {
        throw new OrmException(
          `Cannot ${batch.kind} ${describe(batch.writes[0].record.entity)}: its mapper and the ` +
            "unit of work have different connections, so a rollback would not undo the write",
        );
      }
      this.current = batch.writes;
      await this[batch.kind](batch);
    }
    this.current = [];
  }

  add(batch: Batch): Promise<void> {
    return new Inserter(batch, this.#parts, this.#journal, this.#connection).run();
  }

  async update(batch: Batch): Promise<void> {
    const { mapper, many, writes } = batch;
    const { identities, ids } = this.#parts;
    const records: EntityRecord[] = [];
    const storedRows: (Row | undefined)[] = [];
    for (const { record, detected } of writes) {
      const { entity } = record;
      if (this.#journal.isDetached(entity) || detected && !record.isStored) continue;
      const id = this.#journal.note(record);
      if (record.isDeleted) throw new StaleEntityException(entity, id);
      runAggregateCallbacks(record, this.#parts);
      if (detected && record.snapshot?.matches(entity)) continue;
      this.#checkId("update", record, id);
      if (!record.isStored) {
        if (identities.twinOf(record, id)) {
          throw new OrmException(
            `Cannot update ${describe(entity, id)}: another instance stands for its row. ` +
              "Edit that one, or detach it",
          );
        }
        identities.occupy(record, id);
      }
      records.push(record);
      storedRows.push(many ? record.snapshot?.storedRow() : undefined);
    }
    if (records.length === 0) return;
    const { tracking } = this.#parts;
    if (many) {
      const reply = mapper.updateMany!(records.map(({ entity }) => entity), storedRows);
      try {
        takeSnapshots(records, tracking, this.#journal);
      } finally {
        await reply;
      }
      return;
    }
    const [record] = records;
    const reply = await sendOne("update", mapper, record, tracking, this.#journal);
    if ((reply as { affectedRows?: unknown } | undefined)?.affectedRows === 0) {
      throw new StaleEntityException(record.entity, ids.getEntityId(record.entity));
    }
    // A mapper may read the entity at any point of its call, so either state may be the stored one.
    if (record.isEdited()) record.snapshot = UNKNOWN_SNAPSHOT;
  }

  async delete({ mapper, many, writes }: Batch): Promise<void> {
    const entities: object[] = [];
    for (const { record } of writes) {
      if (this.#journal.isDetached(record.entity) || record.isDeleted) continue;
      const id = this.#journal.note(record);
      this.#checkId("delete", record, id);
      entities.push(record.entity);
      const twin = this.#parts.identities.twinOf(record, id);
      if (twin) {
        this.#journal.note(twin);
        this.#parts.identities.bury(twin);
      }
      this.#parts.identities.bury(record);
    }
    if (entities.length === 0) return;
    await (many ? mapper.deleteMany!(entities) : mapper.delete(entities[0]));
  }

  #checkId(action: WriteKind, { entity, key }: EntityRecord, id: MaybeId): void {
    if (key !== undefined && (isEmptyId(id) || idKey(id) !== key)) {
      throw new OrmException(`Cannot ${action} ${describe(entity, key)}: its id is now "${id}"`);
    }
    if (!isEmptyId(id)) return;
    throw new OrmException(
      `Cannot ${action} ${describe(entity)}: it has no id. ` +
        "A new entity gets one from its mapper's add() or from an id generator",
    );
  }
}
