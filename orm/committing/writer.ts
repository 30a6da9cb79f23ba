import type { IConnection } from "../../databases/connection.ts";
import type { Row } from "../../databases/driver.ts";
import { endWithOneRow } from "../../databases/pooling/session_control.ts";
import { UNKNOWN_SNAPSHOT } from "../change_tracking/snapshot.ts";
import type { WriteKind } from "../data_mappers/data_mapper.ts";
import { TableDataMapper } from "../data_mappers/table_data_mapper.ts";
import { describe, type EntityId, idKey, isEmptyId, isId } from "../entity.ts";
import type { EntityRecord } from "../identity_map.ts";
import { OrmException } from "../orm_exception.ts";
import { StaleEntityException } from "../stale_entity_exception.ts";
import { type Batch, toBatches } from "./batches.ts";
import { type Journal, offerId } from "./journal.ts";
import type { Parts } from "./parts.ts";
import type { Write } from "./schedule.ts";

/** Sends one commit's writes to their mappers, and brings the registry up to date with each. */
export class Writer {
  /** The writes of the batch that is being sent, or that failed. */
  current: readonly Write[] = [];
  readonly #parts: Parts;
  readonly #journal: Journal;
  readonly #connection: IConnection;
  #isOnlyWrite = false;

  constructor(parts: Parts, journal: Journal, connection: IConnection) {
    this.#parts = parts;
    this.#journal = journal;
    this.#connection = connection;
  }

  /** Like `write`, when the commit has nothing else to send or to do. */
  writeAll(writes: readonly Write[]): Promise<void> {
    this.#isOnlyWrite = writes.length === 1;
    return this.write(writes);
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

  async add(batch: Batch): Promise<void> {
    const { mapper, generator, many, writes } = batch;
    const { ids } = this.#parts;
    const connection = this.#connection;
    const records: EntityRecord[] = [];
    for (const { record } of writes) {
      const { entity } = record;
      if (this.#journal.isDetached(entity)) continue;
      const id = this.#journal.note(record);
      records.push(record);
      this.#runAggregateCallbacks(record);
      if (!generator || !isPlaceholder(id) && id !== generator.getEmptyValue(entity)) continue;
      if (!generator.isPostInsert()) {
        ids.setEntityId(entity, checked(await generator.generate(entity, { connection }), entity));
      } else if (!isEmptyId(id)) offerId(ids, entity, null);
    }
    if (records.length === 0) return;
    const sentIds = records.map(({ entity }) => ids.getEntityId(entity));
    const reply = await this.#send(
      batch,
      records,
      (entities) => many ? mapper.addMany!(entities) : mapper.add(entities[0]),
    );
    const reported = (many ? reply ?? [] : [reply]) as unknown[];
    for (let index = 0; index < records.length; index++) {
      const { entity } = records[index];
      const answer = reported[index];
      const insertedId = isId(answer) ? answer : undefined;
      const ownId = ids.getEntityId(entity);
      let id = many || isPlaceholder(ownId) ? insertedId ?? ownId : ownId;
      if (generator?.isPostInsert() && (!many || insertedId !== undefined || isEmptyId(id))) {
        const made = generator.generate(entity, { connection, insertedId });
        id = checked(isId(made) ? made : await made, entity);
      }
      this.#register(records[index], sentIds[index], id, many);
    }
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
      this.#runAggregateCallbacks(record);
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
    const reply = await this.#send(
      batch,
      records,
      (entities) => many ? mapper.updateMany!(entities, storedRows) : mapper.update(entities[0]),
    );
    if (many) return;
    const [record] = records;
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

  /**
   * Calls the mapper, and takes the snapshots at the moment it reads the entities. For a batch that
   * is its first `await`, when it has also set their versions. A single call may read at any time,
   * so that snapshot is taken before it starts, and is checked again when it has finished.
   */
  async #send(
    { kind, mapper, many }: Batch,
    records: EntityRecord[],
    call: (entities: object[]) => unknown,
  ): Promise<unknown> {
    const entities = records.map(({ entity }) => entity);
    let reply = many ? call(entities) : undefined;
    try {
      for (const record of records) {
        if (this.#journal.isDetached(record.entity)) continue;
        record.snapshot = this.#parts.tracking.snapshotOf(record.entity);
      }
      // Any other mapper might send more, or fail after its statement.
      const isKnown = many && mapper.updateMany === TableDataMapper.prototype.updateMany;
      if (this.#isOnlyWrite && kind === "update" && isKnown) endWithOneRow(this.#connection);
    } finally {
      await reply;
    }
    if (many) return reply;
    reply = await call(entities);
    const columns = mapper.managedColumns;
    if (columns?.length) records[0].snapshot?.refresh(entities[0], columns);
    return reply;
  }

  /** Gives an inserted entity its id. Edits made during the insert stay dirty. */
  #register(record: EntityRecord, sentId: MaybeId, id: MaybeId, snapshotIsExact: boolean): void {
    const { ids, identities } = this.#parts;
    const { entity } = record;
    if (ids.getEntityId(entity) !== sentId) offerId(ids, entity, sentId);
    const edited = record.isEdited();
    if (ids.getEntityId(entity) !== id) ids.setEntityId(entity, id);
    if (this.#journal.isDetached(entity)) return;
    if (!edited && id !== sentId) record.snapshot?.refresh(entity);
    if (edited && !snapshotIsExact) record.snapshot = UNKNOWN_SNAPSHOT;

    // The id was free, so an instance that still has it stands for a row that someone deleted.
    const former = identities.twinOf(record, id);
    // The exception: no id was reported, so both still have the same placeholder.
    if (former && isPlaceholder(id)) return identities.occupy(record, null);
    if (former) {
      if (former.isEdited()) throw new StaleEntityException(former.entity, id);
      this.#journal.note(former);
      this.#parts.identities.bury(former);
    }
    identities.occupy(record, id);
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

  #runAggregateCallbacks(child: EntityRecord): void {
    const { entity, links } = child;
    if (!links) return;
    const { identities, ids, mapperOf } = this.#parts;
    for (const { root } of links) {
      if (identities.find(root)?.isStored || !mapperOf(root)) continue;
      if (!isPlaceholder(ids.getEntityId(root))) continue;
      throw new OrmException(
        `Cannot write ${describe(entity)}: its aggregate root ${describe(root)} has no id yet. ` +
          "Add the root before its children",
      );
    }
    for (const { root, callback } of links) callback(root, entity);
    child.links = undefined;
  }
}

type MaybeId = EntityId | null | undefined;

/** Whether an id may only stand in for one. No sequence gives 0 or -1, so classes use them. */
function isPlaceholder(id: MaybeId): boolean {
  return isEmptyId(id) || idKey(id) === 0 || idKey(id) === -1;
}

function checked(id: unknown, entity: object): EntityId {
  if (isId(id)) return id;
  throw new OrmException(`Cannot add ${describe(entity)}: its id generator gave "${id}"`);
}
