import type { IConnection } from "../../databases/connection.ts";
import { UNKNOWN_SNAPSHOT } from "../change_tracking/snapshot.ts";
import type { TableDataMapper } from "../data_mappers/table_data_mapper.ts";
import {
  describe,
  type EntityId,
  isEmptyId,
  isId,
  isPlaceholder,
  type MaybeId,
} from "../entity.ts";
import type { EntityRecord } from "../identity_map.ts";
import { INTERNALS } from "../internals.ts";
import { OrmException } from "../orm_exception.ts";
import { StaleEntityException } from "../stale_entity_exception.ts";
import { runAggregateCallbacks } from "./aggregates.ts";
import { type Batch, MAX_WRITES } from "./batches.ts";
import { type Journal, offerId } from "./journal.ts";
import type { Parts } from "./parts.ts";
import type { Write } from "./schedule.ts";
import { sendOne, takeSnapshots } from "./sending.ts";

/** The entities of one call to the mapper. */
interface Slice {
  readonly records: EntityRecord[];
  readonly sentIds: MaybeId[];
  /** The ids that the mapper reports. */
  readonly reply: Promise<readonly unknown[] | void>;
}

/** Sends one batch of new entities, gives them their ids and starts to watch them. */
export class Inserter {
  readonly #batch: Batch;
  readonly #parts: Parts;
  readonly #journal: Journal;
  readonly #connection: IConnection;
  readonly #replies: Slice["reply"][] = [];

  constructor(batch: Batch, parts: Parts, journal: Journal, connection: IConnection) {
    this.#batch = batch;
    this.#parts = parts;
    this.#journal = journal;
    this.#connection = connection;
  }

  /** While the server works on one slice, the next is made ready and the previous one is registered. */
  async run(): Promise<void> {
    const { writes } = this.#batch;
    let earlier: Slice | undefined;
    try {
      for (let start = 0; start < writes.length; start += MAX_WRITES) {
        const records = await this.#prepare(writes.slice(start, start + MAX_WRITES));
        if (records.length === 0) continue;
        const slice = this.#send(records);
        if (earlier) {
          await earlier.reply;
          await new Promise((resolve) => setImmediate(resolve)); // Lets the new slice leave first.
          await this.#finish(earlier);
        }
        earlier = slice;
      }
      if (earlier) await this.#finish(earlier);
    } catch (error) {
      // Nothing may still be under way when the rollback starts. The earliest failure is the cause.
      const outcomes = await Promise.allSettled(this.#replies);
      throw outcomes.find((outcome) => outcome.status === "rejected")?.reason ?? error;
    }
  }

  /** Notes the entities for a rollback, and gives them the ids that are made before an insert. */
  async #prepare(writes: Write[]): Promise<EntityRecord[]> {
    const { generator } = this.#batch;
    const { ids } = this.#parts;
    const connection = this.#connection;
    const records: EntityRecord[] = [];
    for (const { record } of writes) {
      const { entity } = record;
      if (this.#journal.isDetached(entity)) continue;
      const id = this.#journal.note(record);
      records.push(record);
      runAggregateCallbacks(record, this.#parts);
      if (!generator || !isPlaceholder(id) && id !== generator.getEmptyValue(entity)) continue;
      if (!generator.isPostInsert()) {
        ids.setEntityId(entity, checked(await generator.generate(entity, { connection }), entity));
      } else if (!isEmptyId(id)) offerId(ids, entity, null);
    }
    return records;
  }

  #send(records: EntityRecord[]): Slice {
    const { mapper, many } = this.#batch;
    const { ids, tracking } = this.#parts;
    const entities = records.map(({ entity }) => entity);
    const sentIds = entities.map((entity) => ids.getEntityId(entity));
    const previous = this.#replies.at(-1);
    const reply = !many
      ? sendOne("add", mapper, records[0], tracking, this.#journal).then((id) => [id])
      : previous
      ? (mapper as TableDataMapper<object>)[INTERNALS](entities, previous)
      : Promise.resolve(mapper.addMany!(entities));
    this.#replies.push(reply);
    reply.catch(() => {}); // It may fail before it is awaited.
    if (many) takeSnapshots(records, tracking, this.#journal);
    return { records, sentIds, reply };
  }

  async #finish({ records, sentIds, reply }: Slice): Promise<void> {
    const { generator, many } = this.#batch;
    const reported = await reply ?? [];
    for (let index = 0; index < records.length; index++) {
      const { entity } = records[index];
      const answer = reported[index];
      const insertedId = isId(answer) ? answer : undefined;
      const ownId = this.#parts.ids.getEntityId(entity);
      let id = many || isPlaceholder(ownId) ? insertedId ?? ownId : ownId;
      if (generator?.isPostInsert() && (!many || insertedId !== undefined || isEmptyId(id))) {
        const made = generator.generate(entity, { connection: this.#connection, insertedId });
        id = checked(isId(made) ? made : await made, entity);
      }
      this.#register(records[index], sentIds[index], id, many);
    }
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
      identities.bury(former);
    }
    identities.occupy(record, id);
  }
}

function checked(id: unknown, entity: object): EntityId {
  if (isId(id)) return id;
  throw new OrmException(`Cannot add ${describe(entity)}: its id generator gave "${id}"`);
}
