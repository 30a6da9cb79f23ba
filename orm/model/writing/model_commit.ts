import type { Commit } from "../../unit_of_work/commit.ts";
import type { EntityRecord } from "../../unit_of_work/entity_record.ts";
import { checkEarlyWrites } from "../../unit_of_work/fixed_order.ts";
import type { Call } from "../../unit_of_work/schedule.ts";
import { type Batch, Write } from "../../unit_of_work/writes.ts";
import type { Mapping, Relation } from "../definition/mapping.ts";
import type { ModelContext } from "../storage/model_context.ts";
import { followCascades } from "./cascades.ts";
import type { ChangeLog } from "./change_log.ts";
import { setForeignKey } from "./foreign_keys.ts";
import { prepareInserts, touch } from "./generated_values.ts";
import { Increments } from "./increments.ts";
import { deleteLinks, insertLinks, unlinkAll } from "./join_rows.ts";
import { type Cut, inKeyOrder } from "./key_order.ts";
import { lockParents } from "./lock_parents.ts";
import { updateOtherSides } from "./other_sides.ts";
import { addOwnerUpdates } from "./owners.ts";
import { RelationChanges } from "./relation_changes.ts";
import { withSoftDeletes } from "./soft_deletes.ts";
import { checkWrites, claimWrites, lockOwnRows } from "./tenants.ts";

/** What a commit saves, beside the edited properties that it finds itself. */
export interface Work {
  readonly calls: readonly Call[];
  readonly edited: [EntityRecord, Relation][];
  /** Edited entities to leave for the next commit. */
  readonly later?: ReadonlySet<EntityRecord>;
}

/** One commit of a unit of work that has a model. */
export class ModelCommit {
  readonly #context: ModelContext;
  readonly #commit: Commit;
  readonly #work: Work;
  readonly #log: ChangeLog | undefined;
  readonly #changes: RelationChanges;
  readonly #now = Date.now();

  constructor(context: ModelContext, commit: Commit, work: Work, log?: ChangeLog) {
    this.#context = context;
    this.#commit = commit;
    this.#work = work;
    this.#log = log;
    this.#changes = new RelationChanges(context, commit.journal, work.calls, work.edited);
  }

  /** Steps for what a model or a commit does not have are passed over, since most have few. */
  async write(): Promise<void> {
    const [context, commit, changes, log] = [this.#context, this.#commit, this.#changes, this.#log];
    const { journal } = commit;
    const { tenants, softDeletes, versions } = context.uses;
    const { later } = this.#work;
    const { calls } = changes;
    let writes = commit.writesFor(
      softDeletes ? withSoftDeletes(context, journal, calls, this.#now) : calls,
    );
    if (later) {
      writes = writes.filter(({ isDetected, record }) => !isDetected || !later.has(record));
    }
    const increments = Increments.of(context, journal, calls, writes);
    if (tenants) claimWrites(context, journal, writes);
    if (versions) await addOwnerUpdates(context, writes, changes);
    const tables = Map.groupBy(writes, ({ record }) => context.mappingOf(record.entity));
    const { order, cuts } = inKeyOrder(context, writes, tables, changes);
    await lockParents(context, order);
    if (tenants) await lockOwnRows(context, tables);
    log?.before(order);

    const unlinked = changes.pairs(false);
    if (unlinked.length > 0) await deleteLinks(context, unlinked, log);
    if (cuts.size > 0) await this.#updateCutKeys(cuts, "delete");
    for (const batch of commit.batchesOf(order)) await this.#send(batch, cuts, increments);
    if (cuts.size > 0) await this.#updateCutKeys(cuts, "add");
    log?.after(order);
    const linked = changes.pairs(true);
    if (linked.length > 0) await insertLinks(context, linked, changes.linksStoredEntities, log);

    if (tenants) await checkWrites(context, tables, [...unlinked, ...linked]);
    const joinTables = unlinked.flatMap(([join]) => join.mapping ?? []);
    const cascaded = await followCascades(context, journal, tables, joinTables);
    if (tables.has(undefined)) await checkEarlyWrites(writes, context.registry);
    updateOtherSides(context, journal, { writes: order, changes, unlinked, linked, cascaded });
  }

  async #send(batch: Batch, cuts: Map<Write, Cut[]>, increments?: Increments): Promise<void> {
    const [context, commit] = [this.#context, this.#commit];
    const mapping = context.mappingOf(batch.writes[0].record.entity);
    if (!mapping) return await commit.send(batch);
    const writes = batch.writes.filter(({ record }) => !commit.journal.isDetached(record.entity));
    const entities = writes.map(({ record }) => record.entity);
    if (batch.kind === "delete") {
      await unlinkAll(context, mapping, entities, this.#log);
      return await commit.send(batch);
    }
    const incremented = increments?.isIn(writes) ? increments : undefined;
    if (incremented) await incremented.prepare(mapping, writes, this.#log);
    for (const write of writes) this.#prepare(mapping, write, cuts.get(write));
    if (batch.kind === "add") {
      prepareInserts(mapping, entities, this.#now, commit.journal.set.bind(commit.journal));
    }
    await commit.send(batch);
    if (incremented) await incremented.send(mapping, writes, this.#now);
  }

  /** Sets the time, and the keys of the parents that earlier batches have inserted. */
  #prepare(mapping: Mapping, write: Write, cuts: Cut[] = []): void {
    const { journal } = this.#commit;
    const { record, kind } = write;
    for (const { parent, via } of this.#changes.moves.get(record) ?? []) {
      if (parent) setForeignKey(journal, record.entity, via.foreignKey, parent.entity);
    }
    for (const { key } of cuts) setForeignKey(journal, record.entity, key, null);
    if (kind === "update") touch(mapping, write, this.#now, journal);
  }

  /** Empties the keys of a cycle that is to be deleted, or fills those of one that was inserted. */
  async #updateCutKeys(cuts: Map<Write, Cut[]>, kind: "add" | "delete"): Promise<void> {
    const commit = this.#commit;
    const updates: Write[] = [];
    for (const [{ record, kind: own }, keys] of cuts) {
      if (own !== kind) continue;
      for (const { key, parent } of keys) {
        setForeignKey(commit.journal, record.entity, key, kind === "add" ? parent : null);
      }
      updates.push(new Write("update", record));
    }
    const byClass = Map.groupBy(updates, ({ record }) => record.entity.constructor);
    for (const batch of commit.batchesOf([...byClass.values()].flat())) await commit.send(batch);
  }
}
