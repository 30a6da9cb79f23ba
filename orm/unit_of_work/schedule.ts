import { AsyncLocalStorage } from "node:async_hooks";
import { OrmException } from "../orm_exception.ts";
import type { EntityRegistry } from "./entity_registry.ts";
import { EntityStates } from "./entity_states.ts";

/** One thing that the application asked for: an add, an update, a delete, or one of a model's. */
export interface Call {
  readonly kind: string;
  readonly entity: object;
  /** A second entity that it concerns. */
  readonly target?: object;
  /** When it was made, by the schedule's clock. */
  time?: number;
  isCancelled?: boolean;
}

const collector = new AsyncLocalStorage<{ schedule?: Schedule; calls: Call[] }>();

/**
 * The calls that wait for a commit. They are kept as they were made, and only a commit works out
 * what they come to, so a rollback has merely to put them back.
 */
export class Schedule {
  /** Counts the calls and the detachments, to tell which came first. */
  time = 0;
  readonly #registry: EntityRegistry;
  #calls: Call[] = [];
  #allDetachedAt = 0;
  #detachedAt: WeakMap<object, number> | undefined;

  constructor(registry: EntityRegistry) {
    this.#registry = registry;
  }

  add<Made extends Call>(call: Made): void {
    const { kind, entity } = call;
    if (typeof entity !== "object" || entity === null || entity instanceof Promise) {
      const hint = entity instanceof Promise ? "await it first" : "it is not an entity";
      throw new OrmException(`Cannot ${kind} "${String(entity)}": ${hint}`);
    }
    call.time = ++this.time;
    const collected = collector.getStore();
    (collected?.schedule === this ? collected.calls : this.#calls).push(call);
    this.#registry.onRetry(() => this.cancel(call));
    const record = this.#registry.recordOf(entity);
    record.wanted = kind === "add" || kind === "delete" ? kind : record.wanted ?? "other";
    if (kind === record.wanted) this.showStates([call]);
  }

  /** Puts the calls that the work makes into a list, in place of the schedule. */
  async collect(calls: Call[], work: () => Promise<void>): Promise<void> {
    const collected: { schedule?: Schedule; calls: Call[] } = { schedule: this, calls };
    try {
      await collector.run(collected, work);
    } finally {
      collected.schedule = undefined;
    }
  }

  /** Takes back a call whose code will run again. */
  cancel(call: Call): void {
    call.isCancelled = true;
    const record = this.#registry.find(call.entity);
    if (record?.wanted !== call.kind) return;
    record.wanted = undefined;
    if (!record.isStored) this.#registry.mark(record, EntityStates.NEVER_REGISTERED);
  }

  /** Cancels the calls so far for an entity, also those that a rollback may yet put back. */
  detach(entity: object): void {
    (this.#detachedAt ??= new WeakMap()).set(entity, ++this.time);
  }

  detachAll(): void {
    this.#allDetachedAt = ++this.time;
    this.#calls = [];
  }

  isDetachedSince(entity: object, time: number): boolean {
    return this.#allDetachedAt > time || (this.#detachedAt?.get(entity) ?? 0) > time;
  }

  stands({ entity, target = entity, time, isCancelled }: Call): boolean {
    return !isCancelled && !this.isDetachedSince(entity, time!) &&
      !this.isDetachedSince(target, time!);
  }

  /** The calls that still stand, oldest first. */
  pending(): readonly Call[] {
    if (this.#calls.length === 0) return [];
    return this.#calls = this.#calls.filter(this.stands, this).sort((a, b) => a.time! - b.time!);
  }

  take(): readonly Call[] {
    const calls = this.pending();
    this.#calls = [];
    return calls;
  }

  putBack(calls: readonly Call[]): void {
    for (const call of calls) this.#calls.push(call);
    this.showStates(calls);
  }

  /** Keeps the reported state of new entities in step with what is scheduled for them. */
  showStates(calls: readonly Pick<Call, "entity">[]): void {
    for (const { entity } of calls) {
      const record = this.#registry.find(entity);
      if (!record || record.isStored) continue;
      if (record.wanted === "add") this.#registry.mark(record, EntityStates.QUEUED);
      else if (record.wanted === "delete" && record.state === EntityStates.QUEUED) {
        this.#registry.mark(record, EntityStates.DEQUEUED);
      }
    }
  }
}
