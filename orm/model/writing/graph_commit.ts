import type { GraphPlan } from "../../committing/graph.ts";
import type { Journal } from "../../committing/journal.ts";
import type { Request, Write } from "../../committing/schedule.ts";
import type { Writer } from "../../committing/writer.ts";
import { isEmptyId } from "../../entity.ts";
import type { Join, Mapping } from "../definition/mapping.ts";
import type { Session } from "../session.ts";
import { keyOfRow } from "../storage/keys.ts";
import { Cascades } from "./cascades.ts";
import { Changes, type LinkRequest } from "./changes.ts";
import { type Task, toTasks } from "./dependencies.ts";
import { Edits } from "./edits.ts";
import { adoptComputed, adoptDefaults, prepareInserts, touch } from "./generated_values.ts";
import { deleteLinks, insertLinks, type Pair, unlinkAll } from "./join_rows.ts";
import { OtherSides } from "./other_sides.ts";
import { preparePlainUpdates } from "./plain_updates.ts";
import { type Cut, toSteps } from "./steps.ts";

/** One commit of a unit of work that has a model. The unit of work's own writer does the writes. */
export class GraphCommit implements GraphPlan {
  readonly requests: readonly Request[];
  readonly #session: Session;
  readonly #edits: Edits;
  readonly #changes: Changes;
  readonly #now = Date.now();
  #madeCascades: Cascades | undefined;

  constructor(
    session: Session,
    journal: Journal,
    requests: readonly Request[],
    links: LinkRequest[],
  ) {
    this.#session = session;
    this.#edits = new Edits(journal);
    this.#changes = new Changes(session, this.#edits, requests, links);
    this.requests = this.#changes.requests;
  }

  write(writes: readonly Write[], writer: Writer): Promise<void> {
    const { links, moves } = this.#changes;
    const arePlain = links.size + moves.size === 0 &&
      preparePlainUpdates(this.#session, writes, this.#now, this.#edits);
    return arePlain ? writer.write(writes) : this.#writeGraph(writes, writer);
  }

  get #cascades(): Cascades {
    return this.#madeCascades ??= new Cascades(this.#session, this.#edits);
  }

  async #writeGraph(writes: readonly Write[], writer: Writer): Promise<void> {
    const session = this.#session;
    const tasks = toTasks(session, this.#changes, writes);
    const { steps, cuts } = toSteps(tasks);
    const { add: lateKeys = [], delete: earlyNulls = [] } = Object.groupBy(
      cuts,
      (it) => it.child.write.kind,
    );
    const others = new OtherSides(session, this.#edits);
    const mayExist = this.#changes.linksStoredEntities();
    const detached = this.#links(false);
    for (const [join, pairs] of detached) await deleteLinks(session, join, pairs, this.#cascades);
    if (earlyNulls.length > 0) await this.#updateKeys(earlyNulls, writer, () => null);

    const cutsOf = Map.groupBy(lateKeys, ({ child }) => child);
    for (const step of steps) await this.#writeStep(step, cutsOf, writer);

    if (lateKeys.length > 0) {
      await this.#updateKeys(lateKeys, writer, (it) => it.write.record.entity);
    }
    const attached = this.#links(true);
    for (const [join, pairs] of attached) await insertLinks(session, join, pairs, mayExist);

    for (const [join, pairs] of detached) others.linked(join, pairs, false);
    for (const [join, pairs] of attached) others.linked(join, pairs, true);
    this.#noteRows(tasks, others);
    others.apply();
  }

  /** A step's tasks are of one kind, unless they are hand-written mappers'. */
  async #writeStep(step: Task[], cutsOf: Map<Task, Cut[]>, writer: Writer): Promise<void> {
    const edits = this.#edits;
    const tasks = step.filter(({ write }) => !edits.journal.isDetached(write.record.entity));
    const { kind } = step[0].write;
    const tables = Map.groupBy(step[0].mapping ? tasks : [], ({ mapping }) => mapping!);
    const recordsOf = (own: Task[]) => own.map(({ write }) => write.record);
    for (const [mapping, own] of tables) {
      if (kind !== "delete") this.#prepare(mapping, own, cutsOf);
      else await unlinkAll(this.#session, mapping, recordsOf(own).map(({ entity }) => entity));
    }
    await writer.write(tasks.map(({ write }) => write));
    for (const [mapping, own] of tables) {
      const mapper = this.#session.mapperOf(mapping);
      if (kind === "add") adoptDefaults(mapper, recordsOf(own), edits);
      else if (kind === "delete") this.#cascades.followDeletes(mapping, recordsOf(own));
      else {
        await adoptComputed(mapper, recordsOf(own), edits);
        this.#cascades.followUpdates(mapping, own);
      }
    }
  }

  /** Sets the times, and the keys of the parents that earlier steps have inserted. */
  #prepare(mapping: Mapping, tasks: Task[], cutsOf: Map<Task, Cut[]>): void {
    const edits = this.#edits;
    for (const task of tasks) {
      const { write, stored } = task;
      const { record } = write;
      for (const { parent, via } of this.#changes.moves.get(record) ?? []) {
        if (parent) edits.setForeignKey(record.entity, via.foreignKey, parent.entity);
      }
      cutsOf.get(task)?.forEach(({ key }) => edits.setForeignKey(record.entity, key, null));
      if (stored) touch(mapping, write, stored, this.#now, edits);
    }
    if (tasks[0].write.kind !== "add") return;
    const entities = tasks.map(({ write }) => write.record.entity);
    prepareInserts(mapping, entities, this.#now, edits.setField.bind(edits));
  }

  async #updateKeys(cuts: Cut[], writer: Writer, target: (parent: Task) => object | null) {
    for (const { child, key, parent } of cuts) {
      this.#edits.setForeignKey(child.write.record.entity, key, target(parent));
    }
    const records = [...new Set(cuts.map(({ child }) => child.write.record))];
    await writer.write(records.map((record) => ({ kind: "update", record, detected: false })));
  }

  /** The join rows to insert or to delete. A new entity has none to delete, a deleted one gets none. */
  #links(isAttached: boolean): [Join, Pair[]][] {
    const changes = this.#changes;
    const counts = (entity: object) => {
      const record = this.#session.identities.recordOf(entity);
      return !changes.isGone(record) && !changes.isNew(record) &&
        (record.isStored || !isEmptyId(this.#session.parts.ids.getEntityId(entity)));
    };
    return Array.from(changes.links, ([join, links]) => {
      const pairs: Pair[] = [];
      for (const [first, seconds] of links) {
        if (!counts(first)) continue;
        for (const [second, wanted] of seconds) {
          if (wanted === isAttached && counts(second)) pairs.push([first, second]);
        }
      }
      return [join, pairs];
    });
  }

  #noteRows(tasks: Task[], others: OtherSides): void {
    const { deleted, nullified } = this.#cascades;
    const gone = new Set(deleted.map(({ entity }) => entity));
    for (const { write: { record, kind }, mapping, stored } of tasks) {
      if (record.isDeleted) gone.add(record.entity);
      if (mapping && kind !== "update") others.joinRow(mapping, record);
      for (const key of record.isStored && mapping?.foreignKeys || []) {
        if (key.relations.length === 0) continue;
        const before = stored && keyOfRow(key.fields, stored);
        others.moved(record, key, before, this.#changes.moveOf(record, key));
      }
    }
    for (const [child, key] of nullified) others.nullified(child, key);
    others.deleted(gone);
  }
}
