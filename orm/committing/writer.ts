import type { IConnection } from "../../databases/connection.ts";
import type { Row } from "../../databases/driver.ts";
import { UNKNOWN_SNAPSHOT } from "../change_tracking/snapshot.ts";
import type { WriteKind } from "../data_mappers/data_mapper.ts";
import { classOf, describe, type EntityId, idKey, isEmptyId, isId } from "../entity.ts";
import { EntityStates } from "../entity_states.ts";
import { OrmException } from "../orm_exception.ts";
import { StaleEntityException } from "../stale_entity_exception.ts";
import { type Batch, toBatches } from "./batches.ts";
import type { Journal } from "./journal.ts";
import type { Parts } from "./parts.ts";
import type { Write } from "./schedule.ts";

/** Sends one commit's writes to their mappers, and brings the registry up to date with each. */
export class Writer {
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
          `Cannot ${batch.kind} ${describe(batch.writes[0].entity)}: its mapper and the unit of ` +
            "work have different connections, so a rollback would not undo the write",
        );
      }
      await this[batch.kind](batch);
    }
  }

  async add(batch: Batch): Promise<void> {
    const { mapper, generator, many, writes } = batch;
    const { ids } = this.#parts;
    const connection = this.#connection;
    const entities: object[] = [];
    for (const { entity } of writes) {
      if (this.#journal.isDetached(entity)) continue;
      const { id } = this.#journal.note(entity);
      entities.push(entity);
      this.#runAggregateCallbacks(entity);
      if (!generator || !isPlaceholder(id, generator.getEmptyValue(entity))) continue;
      if (!generator.isPostInsert()) {
        ids.setEntityId(entity, checked(await generator.generate(entity, { connection }), entity));
      } else if (!isEmptyId(id)) ids.setEntityId(entity, null);
    }
    if (entities.length === 0) return;
    const sentIds = entities.map((entity) => ids.getEntityId(entity));
    const reply = await this.#send(
      batch,
      entities,
      () => many ? mapper.addMany!(entities) : mapper.add(entities[0]),
    );
    const reported = (many ? reply ?? [] : [reply]) as unknown[];
    for (let index = 0; index < entities.length; index++) {
      const entity = entities[index];
      const answer = reported[index];
      const insertedId = isId(answer) ? answer : undefined;
      const ownId = ids.getEntityId(entity);
      let id = many || isPlaceholder(ownId) ? insertedId ?? ownId : ownId;
      if (generator?.isPostInsert() && (!many || insertedId !== undefined || isEmptyId(id))) {
        const made = generator.generate(entity, { connection, insertedId });
        id = checked(isId(made) ? made : await made, entity);
      }
      this.#register(entity, sentIds[index], id, many);
    }
  }

  async update(batch: Batch): Promise<void> {
    const { mapper, many, writes } = batch;
    const { registry, tracker, ids } = this.#parts;
    const { identities } = registry;
    const entities: object[] = [];
    const storedRows: (Row | undefined)[] = [];
    for (const { entity, detected } of writes) {
      if (this.#journal.isDetached(entity) || detected && !identities.slots.has(entity)) continue;
      const { id, slot, snapshot, deleted } = this.#journal.note(entity);
      if (deleted) throw new StaleEntityException(entity, id);
      this.#runAggregateCallbacks(entity);
      if (detected && snapshot?.matches(entity)) continue;
      this.#checkId("update", entity, id);
      if (!slot) {
        if (identities.storedTwin(entity, id)) {
          throw new OrmException(
            `Cannot update ${describe(entity, id)}: another instance stands for its row. ` +
              "Edit that one, or detach it",
          );
        }
        this.#occupy(entity, id);
      }
      entities.push(entity);
      storedRows.push(many ? snapshot?.storedRow() : undefined);
    }
    if (entities.length === 0) return;
    const [first] = entities;
    const reply = await this.#send(
      batch,
      entities,
      () => many ? mapper.updateMany!(entities, storedRows) : mapper.update(first),
    );
    if (many) return;
    if ((reply as { affectedRows?: unknown } | undefined)?.affectedRows === 0) {
      throw new StaleEntityException(first, ids.getEntityId(first));
    }
    // A mapper may read the entity at any point of its call, so either state may be the stored one.
    if (this.#wasEdited(first)) tracker.snapshots.set(first, UNKNOWN_SNAPSHOT);
  }

  async delete({ mapper, many, writes }: Batch): Promise<void> {
    const { identities } = this.#parts.registry;
    const entities: object[] = [];
    for (const { entity } of writes) {
      if (this.#journal.isDetached(entity) || identities.deleted.has(entity)) continue;
      const { id } = this.#journal.note(entity);
      this.#checkId("delete", entity, id);
      entities.push(entity);
      const twin = identities.storedTwin(entity, id);
      if (twin && twin !== entity) {
        this.#journal.note(twin);
        this.#bury(twin);
      }
      this.#bury(entity);
    }
    if (entities.length === 0) return;
    await (many ? mapper.deleteMany!(entities) : mapper.delete(entities[0]));
  }

  /**
   * Calls the mapper, and takes the snapshots at the moment it reads the entities. For a batch that
   * is its first `await`, when it has also set their versions. A single call may read at any time,
   * so that snapshot is taken before it starts, and is checked again when it has finished.
   */
  async #send({ mapper, many }: Batch, entities: object[], call: () => unknown): Promise<unknown> {
    const { tracker } = this.#parts;
    let reply = many ? call() : undefined;
    try {
      for (const entity of entities) {
        if (!this.#journal.isDetached(entity)) tracker.startTracking(entity);
      }
    } finally {
      await reply;
    }
    if (many) return reply;
    reply = await call();
    const columns = mapper.managedColumns;
    if (columns?.length) tracker.snapshots.get(entities[0])?.refresh(entities[0], columns);
    return reply;
  }

  #wasEdited(entity: object): boolean {
    return this.#parts.tracker.snapshots.get(entity)?.matches(entity) === false;
  }

  /** Gives an inserted entity its id, without taking an edit made meanwhile for stored. */
  #register(entity: object, sentId: MaybeId, id: MaybeId, snapshotIsExact: boolean): void {
    const { ids, tracker, registry } = this.#parts;
    if (ids.getEntityId(entity) !== sentId) ids.trySetEntityId(entity, sentId);
    const edited = this.#wasEdited(entity);
    if (ids.getEntityId(entity) !== id) ids.setEntityId(entity, id);
    if (this.#journal.isDetached(entity)) return;
    if (!edited && id !== sentId) tracker.snapshots.get(entity)!.refresh(entity);
    if (edited && !snapshotIsExact) tracker.snapshots.set(entity, UNKNOWN_SNAPSHOT);

    // The id was free, so an instance that still has it stands for a row that someone deleted.
    const former = registry.identities.storedTwin(entity, id);
    if (former && former !== entity) {
      if (this.#wasEdited(former)) throw new StaleEntityException(former, id);
      this.#journal.note(former);
      this.#bury(former);
    }
    this.#occupy(entity, id);
  }

  #occupy(entity: object, id: MaybeId): void {
    const { registry } = this.#parts;
    registry.identities.add(entity, registry.identities.slotFor(classOf(entity), id));
    registry.setState(entity, EntityStates.REGISTERED);
  }

  #bury(entity: object): void {
    const { registry, tracker } = this.#parts;
    registry.identities.slots.delete(entity);
    registry.identities.deleted.add(entity);
    registry.aggregates.delete(entity);
    registry.setState(entity, EntityStates.DEQUEUED);
    tracker.stopTracking(entity);
  }

  #checkId(action: WriteKind, entity: object, id: MaybeId): void {
    const key = this.#parts.registry.identities.slots.get(entity)?.key;
    if (key !== undefined && (isEmptyId(id) || idKey(id) !== key)) {
      throw new OrmException(`Cannot ${action} ${describe(entity, key)}: its id is now "${id}"`);
    }
    if (!isEmptyId(id)) return;
    throw new OrmException(
      `Cannot ${action} ${describe(entity)}: it has no id. ` +
        "A new entity gets one from its mapper's add() or from an id generator",
    );
  }

  #runAggregateCallbacks(child: object): void {
    const { registry, ids, mapperOf } = this.#parts;
    const links = registry.aggregates.get(child);
    if (!links) return;
    for (const { root } of links) {
      if (registry.identities.slots.has(root) || !mapperOf(root)) continue;
      if (!isPlaceholder(ids.getEntityId(root))) continue;
      throw new OrmException(
        `Cannot write ${describe(child)}: its aggregate root ${describe(root)} has no id yet. ` +
          "Add the root before its children",
      );
    }
    registry.runAggregateRootCallbacks(child);
    registry.aggregates.delete(child);
  }
}

type MaybeId = EntityId | null | undefined;

/** Whether a generator should replace an id. No sequence gives 0 or -1, so classes use them. */
function isPlaceholder(id: MaybeId, emptyValue?: MaybeId): boolean {
  return isEmptyId(id) || id === emptyValue || idKey(id) === 0 || idKey(id) === -1;
}

function checked(id: unknown, entity: object): EntityId {
  if (isId(id)) return id;
  throw new OrmException(`Cannot add ${describe(entity)}: its id generator gave "${id}"`);
}
