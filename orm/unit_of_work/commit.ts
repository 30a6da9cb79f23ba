import type { Row } from "../../databases/driver.ts";
import { deepCopy } from "../change_tracking/deep_copy.ts";
import { UNKNOWN_SNAPSHOT } from "../change_tracking/snapshot.ts";
import type { IDataMapper, InsertedRow, WriteKind } from "../data_mapper.ts";
import {
  classOf,
  describe,
  type EntityId,
  idKey,
  isEmptyId,
  isId,
  isPlaceholder,
  type MaybeId,
} from "../entity.ts";
import type { IIdGeneratorRegistry } from "../ids/id_generator_registry.ts";
import { OrmException } from "../orm_exception.ts";
import { StaleEntityException } from "../stale_entity_exception.ts";
import type { EntityRecord } from "./entity_record.ts";
import { Origin } from "./origin.ts";
import type { EntityRegistry } from "./entity_registry.ts";
import { checkEarlyWrites, inFixedOrder } from "./fixed_order.ts";
import type { Journal } from "./journal.ts";
import { addRootNeeds, withNeedsFirst } from "./order.ts";
import type { Call } from "./schedule.ts";
import { type Batch, toBatches, type Write, writesFor } from "./writes.ts";

/** Sends one commit's writes to their mappers, and brings the registry up to date with each. */
export class Commit {
  readonly #registry: EntityRegistry;
  readonly #generators: IIdGeneratorRegistry;

  constructor(
    registry: EntityRegistry,
    generators: IIdGeneratorRegistry,
    readonly journal: Journal,
  ) {
    this.#registry = registry;
    this.#generators = generators;
  }

  /** The whole commit, unless a model takes it over. */
  async write(): Promise<void> {
    const writes = this.writesFor(this.journal.takeCalls());
    const order = withNeedsFirst(inFixedOrder(writes, this.#registry));
    for (const batch of this.batchesOf(order)) await this.send(batch);
    await checkEarlyWrites(writes, this.#registry);
  }

  /** The writes for some calls and for the edited entities. */
  writesFor(calls: readonly Call[]): Write[] {
    const writes = writesFor(calls, this.#registry);
    for (const write of writes) this.#restoreUndefined(write);
    addRootNeeds(writes);
    return writes;
  }

  batchesOf(writes: readonly Write[]): Batch[] {
    return toBatches(writes, this.#registry, this.#generators);
  }

  send(batch: Batch): Promise<void> {
    const { kind, mapper } = batch;
    const connection = this.#registry.connection!;
    const theirs = mapper.getWriteConnection?.() ?? connection;
    if (theirs.currentTransaction() !== connection.currentTransaction()) {
      throw new OrmException(
        `Cannot ${kind} ${describe(batch.writes[0].record.entity)}: its mapper and the ` +
          "unit of work have different connections, so a rollback would not undo the write",
      );
    }
    const writes = batch.writes.filter(({ record }) => !this.journal.isDetached(record.entity));
    if (kind === "add") return this.#insert(batch, writes.map(({ record }) => record));
    return kind === "update" ? this.#update(batch, writes) : this.#delete(batch, writes);
  }

  async #insert(batch: Batch, records: EntityRecord[]): Promise<void> {
    const { generator, many, mapper } = batch;
    const { ids, connection } = this.#registry;
    for (const record of records) {
      const { entity } = record;
      const id = this.journal.note(record);
      this.#checkIsNew(entity, id);
      this.#runRootCallbacks(record);
      if (!generator || !isPlaceholder(id) && id !== generator.getEmptyValue(entity)) continue;
      if (!generator.isPostInsert()) {
        const made = await generator.generate(entity, { connection: connection! });
        ids.setEntityId(entity, checkedId(made, entity));
      } else if (!isEmptyId(id)) ids.offerId(entity, null);
    }
    const sentIds = records.map(({ entity }) => ids.getEntityId(entity));
    const replies = await this.#call(batch, records, (entities) => mapper.addMany!(entities));

    for (const [index, record] of records.entries()) {
      const { entity } = record;
      const reply = replies[index];
      const stored = many && typeof reply === "object" ? reply as InsertedRow | null : undefined;
      const insertedId = isId(reply) ? reply : stored?.id;
      const ownId = ids.getEntityId(entity);
      let id = many || isPlaceholder(ownId) ? insertedId ?? ownId : ownId;
      if (generator?.isPostInsert() && (!many || insertedId !== undefined || isEmptyId(id))) {
        const made = await generator.generate(entity, { connection: connection!, insertedId });
        id = checkedId(made, entity);
      }
      this.#register(record, sentIds[index], id, many);
      if (stored?.row) this.journal.adopt(record, stored.row);
    }
  }

  async #update(batch: Batch, writes: Write[]): Promise<void> {
    const records = writes.filter((write) => this.#prepareUpdate(write)).map((it) => it.record);
    if (records.length === 0) return;
    const rows = records.map(({ snapshot }) => snapshot?.row);
    const replies = await this.#call(batch, records, (all) => batch.mapper.updateMany!(all, rows));

    for (const [index, record] of records.entries()) {
      const reply = replies[index] as Row | undefined;
      if (batch.many) {
        if (reply) this.journal.adopt(record, reply);
      } else if (reply?.affectedRows === 0) {
        throw new StaleEntityException(
          record.entity,
          this.#registry.ids.getEntityId(record.entity),
        );
      } else if (record.isEdited()) {
        // A mapper may read the entity at any point of its call, so either state may be stored.
        record.snapshot = UNKNOWN_SNAPSHOT;
      }
    }
  }

  async #delete({ mapper, many }: Batch, writes: Write[]): Promise<void> {
    const records: EntityRecord[] = [];
    for (const { record } of writes) {
      if (record.isDeleted) continue;
      const id = this.journal.note(record);
      checkId("delete", record, id);
      this.#forgetTwin(record, id);
      this.#registry.markDeleted(record);
      records.push(record);
    }
    const entities = records.map(({ entity }) => entity);
    if (entities.length > 0) {
      await (many ? mapper.deleteMany!(entities) : mapper.delete(entities[0]));
    }
  }

  /**
   * Calls the mapper, and gives its reply for each record. Each snapshot is taken when the mapper
   * reads the entity. For a batch that is its first `await`, when it has also set the versions. A
   * single call may read at any time, so that snapshot is taken first, and checked by the caller.
   */
  async #call(
    { kind, mapper, many }: Batch,
    records: EntityRecord[],
    callMany: (entities: object[]) => Promise<readonly unknown[] | void>,
  ): Promise<readonly unknown[]> {
    if (records.length === 0) return [];
    if (!many) return [await this.#callOne(mapper, kind, records[0])];
    const reply = callMany(records.map(({ entity }) => entity));
    try {
      for (const record of records) {
        if (!this.journal.isDetached(record.entity)) this.#registry.resnapshot(record);
      }
    } finally {
      // Nothing may still be under way when a rollback starts.
      await reply;
    }
    return await reply ?? [];
  }

  async #callOne(mapper: IDataMapper<object>, kind: WriteKind, record: EntityRecord) {
    if (!this.journal.isDetached(record.entity)) this.#registry.resnapshot(record);
    const reply = await mapper[kind](record.entity);
    if (mapper.managedColumns?.length) record.noteColumns(mapper.managedColumns);
    return reply;
  }

  /** Gives an inserted entity its id. Edits made during the insert stay dirty. */
  #register(record: EntityRecord, sentId: MaybeId, id: MaybeId, snapshotIsExact: boolean): void {
    const registry = this.#registry;
    const { entity } = record;
    registry.ids.offerId(entity, sentId);
    const isEdited = record.isEdited();
    if (registry.ids.getEntityId(entity) !== id) registry.ids.setEntityId(entity, id);
    if (this.journal.isDetached(entity)) return;
    if (!isEdited && id !== sentId) registry.resnapshot(record);
    if (isEdited && !snapshotIsExact) record.snapshot = UNKNOWN_SNAPSHOT;

    const twin = this.#twinOf(record, id);
    // No id was reported, so both still have the same placeholder.
    if (twin && isPlaceholder(id)) return registry.markStored(record, null);
    // The id was free, so an instance that still has it stands for a row that someone deleted.
    if (twin?.isEdited()) throw new StaleEntityException(twin.entity, id);
    if (twin) this.#forgetTwin(record, id);
    registry.markStored(record, id);
  }

  /** Says whether the update is to be sent. */
  #prepareUpdate({ record, isDetected, isOptional }: Write): boolean {
    const { entity } = record;
    if (isDetected && !record.isStored) return false;
    const id = this.journal.note(record);
    if (record.isDeleted) throw new StaleEntityException(entity, id);
    this.#runRootCallbacks(record);
    if (isOptional && !record.isEdited()) return false;
    checkId("update", record, id);
    if (record.isStored) return true;
    if (this.#twinOf(record, id)) {
      throw new OrmException(
        `Cannot update ${describe(entity, id)}: another instance stands for its row. ` +
          "Edit that one, or detach it",
      );
    }
    this.#registry.markStored(record, id);
    return true;
  }

  /** A partial edit, as by `Object.assign`, sets to `undefined` what it means to leave alone. */
  #restoreUndefined({ record: { entity }, stored }: Write): void {
    const mapper = this.#registry.mapperOf(entity);
    if (!stored || !mapper?.entityMapping) return;
    const row = mapper.toRow!(entity);
    for (const column in row) {
      const field = row[column] === undefined && mapper.entityMapping.fieldOf(column);
      if (field) this.journal.set(entity, field, deepCopy(stored[column]));
    }
  }

  /** Lets a child take its roots' ids, just before it is written. */
  #runRootCallbacks(child: EntityRecord): void {
    const registry = this.#registry;
    const { entity, roots } = child;
    if (!roots) return;
    for (const { root } of roots) {
      if (registry.find(root)?.isStored || !registry.mapperOf(root)) continue;
      if (!isPlaceholder(registry.ids.getEntityId(root))) continue;
      throw new OrmException(
        `Cannot write ${describe(entity)}: its aggregate root ${describe(root)} has no id yet. ` +
          "Add the root too",
      );
    }
    for (const { root, callback } of roots) callback(root, entity);
    child.roots = undefined;
  }

  #checkIsNew(entity: object, id: MaybeId): void {
    if (isPlaceholder(id) || Origin.of(entity) !== this.#registry.connection) return;
    throw new OrmException(
      `Cannot add ${describe(entity, id)}: it has a row already, and is not tracked here. ` +
        "Read it through this unit of work, or add a new entity",
    );
  }

  /** The stored record of another instance that has this id. */
  #twinOf(record: EntityRecord, id: MaybeId): EntityRecord | undefined {
    const twin = this.#registry.recordFor(classOf(record.entity), id);
    return twin !== record && twin?.isStored ? twin : undefined;
  }

  #forgetTwin(record: EntityRecord, id: MaybeId): void {
    const twin = this.#twinOf(record, id);
    if (!twin) return;
    this.journal.note(twin);
    this.#registry.markDeleted(twin);
  }
}

function checkId(action: WriteKind, { entity, key }: EntityRecord, id: MaybeId): void {
  if (key !== undefined && (isEmptyId(id) || idKey(id) !== key)) {
    throw new OrmException(`Cannot ${action} ${describe(entity, key)}: its id is now "${id}"`);
  }
  if (!isEmptyId(id)) return;
  throw new OrmException(
    `Cannot ${action} ${describe(entity)}: it has no id. ` +
      "A new entity gets one from its mapper's add() or from an id generator",
  );
}

function checkedId(id: unknown, entity: object): EntityId {
  if (isId(id)) return id;
  throw new OrmException(`Cannot add ${describe(entity)}: its id generator gave "${id}"`);
}
