import { type Token, token } from "../ioc/token.ts";
import { AsyncLocalStorage } from "node:async_hooks";
import type { IConnection } from "../databases/connection.ts";
import { runsFirst } from "../databases/transactions/transaction.ts";
import type { TransactionStatus } from "../databases/transactions/types.ts";
import { messageOf } from "../internal/message_of.ts";
import { ChangeTracker, type IChangeTracker } from "./change_tracking/change_tracker.ts";
import type { RowSource } from "./change_tracking/snapshot.ts";
import { ClassMap } from "./class_map.ts";
import { CommitLock } from "./committing/commit_lock.ts";
import { checkEarlyWrites, earlyWritesOf } from "./committing/early_writes.ts";
import type { Graph } from "./committing/graph.ts";
import { Journal } from "./committing/journal.ts";
import { OrderSearch } from "./committing/order_search.ts";
import { Parts } from "./committing/parts.ts";
import { planWrites, type Request } from "./committing/schedule.ts";
import { Writer } from "./committing/writer.ts";
import { type IDataMapper, tableNameOf } from "./data_mappers/data_mapper.ts";
import { classOf, type EntityClass } from "./entity.ts";
import { EntityRegistry, type IEntityRegistry } from "./entity_registry.ts";
import { EntityStates } from "./entity_states.ts";
import { EntityIds } from "./ids/entity_ids.ts";
import type { IIdAccessorRegistry } from "./ids/id_accessor_registry.ts";
import type { IIdGeneratorRegistry } from "./ids/id_generator_registry.ts";
import { assertExtends, INTERNALS } from "./internals.ts";
import { OrmException } from "./orm_exception.ts";

/** One call of `commit`. It is "done" once it has returned, even if only as a savepoint. */
interface Attempt {
  outcome: "running" | "committed" | "done";
  endTurn?: () => void;
}

/**
 * What a unit of work shares with the models that are open on it.
 *
 * @internal
 */
class Shared {
  graph: Graph | undefined;

  constructor(readonly parts: Parts, public connection: IConnection | undefined) {}
}

/** The unit of work whose commit the running code was called from, until that commit ends. */
const caller = new AsyncLocalStorage<{ unitOfWork?: UnitOfWork }>();

/** Collects changes to entities and writes them in one transaction. */
export interface IUnitOfWork {
  /** Sets the database whose transaction covers a commit. The mappers must write through it. */
  setConnection(connection: IConnection): void;
  /** The entities that this unit of work knows. */
  getEntityRegistry(): IEntityRegistry;
  /** Names the mapper that stores a class and its subclasses. A repository does this itself. */
  registerDataMapper<T extends object>(type: EntityClass<T>, mapper: IDataMapper<T>): void;
  /** Inserts an entity at the next commit. For a stored one, it only cancels a scheduled delete. */
  scheduleForInsertion(entity: object): void;
  /** Updates an entity at this place in the order, even one that is unchanged or not tracked. */
  scheduleForUpdate(entity: object): void;
  /** Deletes an entity at the next commit. For a new one, it only cancels the insert. */
  scheduleForDeletion(entity: object): void;
  /** Forgets an entity and what is scheduled for it. The next query loads its row afresh. */
  detach(entity: object): void;
  /** Forgets every entity and discards all uncommitted work. The unit of work stays usable. */
  dispose(): void;
  /**
   * Writes what was scheduled, in that order, and then the entities that changed: all of it or
   * none. After a failure the work is still scheduled. Inside a transaction it is a savepoint, and
   * the work is scheduled again if that transaction rolls back.
   */
  commit(): Promise<void>;
}

/** The container's key for a scope's unit of work. */
export const IUnitOfWork: Token<IUnitOfWork> = token("IUnitOfWork");

/**
 * Collects changes to entities and writes them in one transaction. Make one for each request or
 * job, most simply with {@linkcode createUnitOfWork}.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { connect } from "@opulent/framework/databases";
 * import { createUnitOfWork, OrmException, TableDataMapper } from "@opulent/framework/orm";
 *
 * class Tag {
 *   constructor(public id: number | null, public name: string) {}
 * }
 *
 * await using db = await connect("sqlite::memory:");
 * await db.execute("CREATE TABLE tags (id integer PRIMARY KEY, name text UNIQUE)");
 * const mapper = new TableDataMapper(db, { table: "tags", entity: Tag, columns: ["id", "name"] });
 * const unitOfWork = createUnitOfWork(db);
 * unitOfWork.registerDataMapper(Tag, mapper);
 *
 * const [first, twin] = [new Tag(null, "deno"), new Tag(null, "deno")];
 * unitOfWork.scheduleForInsertion(first);
 * unitOfWork.scheduleForInsertion(twin);
 * await assert.rejects(unitOfWork.commit(), OrmException);
 * assert.equal(await mapper.count(), 0);
 *
 * twin.name = "node";
 * await unitOfWork.commit();
 * assert.deepEqual([first.id, twin.id], [1, 2]);
 * ```
 */
export class UnitOfWork implements IUnitOfWork {
  readonly #registry: EntityRegistry;
  readonly #parts: Parts;
  readonly #mappers = new ClassMap<IDataMapper<object>>();
  readonly #lock = new CommitLock();
  /** The commits that are running or waiting to. */
  readonly #attempts = new Set<Attempt>();
  /** The commits that can still be rolled back. */
  readonly #journals = new Set<Journal>();
  readonly #shared: Shared;
  #requests: Request[] = [];

  /** The registry must have been made with the same accessors and tracker. */
  constructor(
    entityRegistry: IEntityRegistry,
    idAccessorRegistry: IIdAccessorRegistry,
    idGeneratorRegistry: IIdGeneratorRegistry,
    changeTracker: IChangeTracker,
    connection?: IConnection,
  ) {
    assertExtends(entityRegistry, EntityRegistry);
    assertExtends(changeTracker, ChangeTracker);
    const { identities, tracking } = entityRegistry[INTERNALS];
    if (tracking !== changeTracker[INTERNALS]) {
      throw new OrmException(
        "Cannot make a unit of work: its entity registry has another change tracker",
      );
    }
    this.#registry = entityRegistry;
    const ids = new EntityIds(idAccessorRegistry, (entity) => tracking.keyOf(entity));
    const mapperOf = (entity: object) => this.#mappers.get(classOf(entity));
    this.#parts = new Parts(identities, tracking, ids, idGeneratorRegistry, mapperOf);
    this.#shared = new Shared(this.#parts, connection);
    // V8 puts a function that is assigned straight to a property in its old generation. That kept
    // each request's entities alive until a full collection, and doubled the slowest requests' time.
    const transaction = () => this.#shared.connection?.currentTransaction();
    const isInsideWriter = () => this.#lock.isOwnedBy(transaction());
    const isOutsideWriter = () => !this.#lock.isFreeFor(transaction());
    identities.isInsideWriter = isInsideWriter;
    identities.isOutsideWriter = isOutsideWriter;
  }

  /** @internal */
  get [INTERNALS](): Shared {
    return this.#shared;
  }

  /** Sets the database whose transaction covers a commit. The mappers must write through it. */
  setConnection(connection: IConnection): void {
    this.#shared.connection = connection;
  }

  /** The entities that this unit of work knows. */
  getEntityRegistry(): EntityRegistry {
    return this.#registry;
  }

  /** Names the mapper that stores a class and its subclasses. A repository does this itself. */
  registerDataMapper<T extends object>(type: EntityClass<T>, mapper: IDataMapper<T>): void {
    const { mappedClasses } = this.#parts.identities;
    if (this.#mappers.get(type) === mapper && mappedClasses.get(type) === type) return;
    const [was, now] = [this.#mappers.get(type), mapper].map(tableNameOf);
    if (was && now && was !== now && mappedClasses.get(type) === type) {
      throw new OrmException(
        `Cannot map ${type.name} to both "${was}" and "${now}": give each table a class of its own`,
      );
    }
    this.#mappers.set(type, mapper);
    mappedClasses.set(type, type);
    this.#parts.tracking.rowSources.set(type, mapper.toRow ? mapper as RowSource : null);
  }

  /** Inserts an entity at the next commit. For a stored one, it only cancels a scheduled delete. */
  scheduleForInsertion(entity: object): void {
    this.#schedule({ kind: "add", entity });
  }

  /** Updates an entity at this place in the order, even one that is unchanged or not tracked. */
  scheduleForUpdate(entity: object): void {
    this.#schedule({ kind: "update", entity });
  }

  /** Deletes an entity at the next commit. For a new one, it only cancels the insert. */
  scheduleForDeletion(entity: object): void {
    this.#schedule({ kind: "delete", entity });
  }

  /** Forgets an entity and what is scheduled for it. The next query loads its row afresh. */
  detach(entity: object): void {
    if (this.#requests.length > 0 || this.#journals.size > 0) {
      this.#requests.push({ kind: "detach", entity });
    }
    for (const journal of this.#journals) journal.detach(entity);
    this.#shared.graph?.forget(entity);
    this.#registry.deregisterEntity(entity);
  }

  /** Forgets every entity and discards all uncommitted work. The unit of work stays usable. */
  dispose(): void {
    if (this.#attempts.size > 0) {
      throw new OrmException("Cannot dispose of a unit of work during its commit: await it first");
    }
    this.#requests = [];
    for (const journal of this.#journals) journal.dispose();
    this.#shared.graph?.forget();
    this.#registry.clear();
  }

  /**
   * Writes what was scheduled, in that order, and then the entities that changed: all of it or
   * none. After a failure the work is still scheduled. Inside a transaction it is a savepoint, and
   * the work is scheduled again if that transaction rolls back.
   */
  async commit(): Promise<void> {
    const { connection } = this.#shared;
    if (!connection) throw new OrmException("Cannot commit: call setConnection() first");
    if (caller.getStore()?.unitOfWork === this) {
      throw new OrmException("Cannot commit from inside a commit of the same unit of work");
    }
    const outer = connection.currentTransaction();
    const attempt: Attempt = { outcome: "running" };
    this.#attempts.add(attempt);
    // Callbacks run newest first, so this one follows the undoing of the writes.
    if (outer) connection.afterRollback(() => attempt.outcome === "done" && this.postRollback());
    try {
      if (!outer) attempt.endTurn = await this.#lock.takeTurn(undefined);
      // Entering an async context is slow, so the empty hook is not called.
      const hasHook = this.preCommit !== UnitOfWork.prototype.preCommit;
      if (hasHook) await this.#asCaller(() => this.preCommit());
      if (!this.#isIdle(outer)) await this.#writeInSomeOrder(connection, attempt);
    } catch (cause) {
      this.#end(attempt);
      const committed = attempt.outcome === "committed";
      await (committed ? this.postCommit() : this.postRollback());
      if (cause instanceof OrmException && !committed) throw cause;
      // After COMMIT, the connection's own message says that the data is stored.
      throw new OrmException(`${committed ? "" : "Cannot commit: "}${messageOf(cause)}`, { cause });
    }
    this.#end(attempt);
    attempt.outcome = "done";
    if (outer) connection.afterCommit(() => this.postCommit());
    else await this.postCommit();
  }

  /** Runs at the start of each commit, and may schedule more work. */
  protected preCommit(): void | Promise<void> {}

  /** Runs after each commit, once the outermost transaction has committed. */
  protected postCommit(): void | Promise<void> {}

  /** Runs after a commit has failed or been rolled back, when the work is scheduled again. */
  protected postRollback(): void | Promise<void> {}

  /** Whether there is nothing to write, and no other commit whose failure could change that. */
  #isIdle(outer: TransactionStatus | undefined): boolean {
    if (!this.#lock.isFreeFor(outer) || outer && this.#attempts.size > 1) return false;
    if (planWrites(this.#requests, this.#parts.identities, 1).length > 0) return false;
    if (this.#shared.graph?.isEdited()) return false;
    if (this.#journals.size === 0) this.#requests = [];
    return true;
  }

  /** A failed order is rolled back like any commit. */
  async #writeInSomeOrder(connection: IConnection, attempt: Attempt): Promise<void> {
    const orders = new OrderSearch();
    while (true) {
      try {
        return await connection.transaction(() => this.#write(connection, attempt, orders));
      } catch (error) {
        orders.avoid(error);
      }
      attempt.endTurn = undefined;
      this.#attempts.add(attempt);
      if (!connection.inTransaction()) attempt.endTurn = await this.#lock.takeTurn(undefined);
    }
  }

  async #write(connection: IConnection, attempt: Attempt, orders: OrderSearch): Promise<void> {
    const transaction = connection.currentTransaction()!;
    // Wait for the turn inside the savepoint: waiting before it could deadlock with another commit.
    attempt.endTurn ??= await this.#lock.takeTurn(transaction);
    const release = await this.#lock.own(transaction);
    const requests = this.#requests;
    const journal = new Journal(this.#parts);
    this.#requests = [];
    this.#journals.add(journal);
    const finish = () => {
      this.#journals.delete(journal);
      release();
      // Later callbacks run before `transaction` returns, and may want to commit.
      this.#end(attempt);
    };
    const keep = () => {
      attempt.outcome = "committed";
      finish();
      journal.keep();
    };
    connection.afterCommit(runsFirst(keep));
    connection.afterRollback(() => {
      finish();
      journal.undo();
      if (!journal.isDisposed) this.#requests = requests.concat(this.#requests);
      this.#requests.forEach(this.#showState, this);
    });
    const writer = new Writer(this.#parts, journal, connection);
    await this.#asCaller(async () => {
      const plan = this.#shared.graph?.plan(requests, journal);
      const planned = planWrites(plan?.requests ?? requests, this.#parts.identities);
      const writes = orders.next(planned, this.#parts, writer);
      const early = earlyWritesOf(writes, planned, this.#parts);
      await (plan ? plan.write(writes, writer) : writer.write(writes));
      if (early.length > 0) await checkEarlyWrites(early, this.#parts);
    });
    orders.stop();
    this.#requests.forEach(this.#showState, this);
  }

  #end(attempt: Attempt): void {
    this.#attempts.delete(attempt);
    attempt.endTurn?.();
  }

  async #asCaller(work: () => void | Promise<void>): Promise<void> {
    const context: { unitOfWork?: UnitOfWork } = { unitOfWork: this };
    try {
      await caller.run(context, work);
    } finally {
      context.unitOfWork = undefined;
    }
  }

  #schedule(request: Request): void {
    const { kind, entity } = request;
    if (typeof entity !== "object" || entity === null || entity instanceof Promise) {
      const hint = entity instanceof Promise ? "await it first" : "it is not an entity";
      throw new OrmException(`Cannot ${kind} "${String(entity)}": ${hint}`);
    }
    this.#requests.push(request);
    this.#showState(request);
  }

  /** Keeps the reported state of a new entity in step with what is scheduled for it. */
  #showState({ kind, entity }: Request): void {
    if (kind === "update") return;
    const { identities } = this.#parts;
    const record = kind === "add" ? identities.recordOf(entity) : identities.find(entity);
    if (!record || record.isStored) return;
    if (kind === "add") identities.setState(record, EntityStates.QUEUED);
    else if (record.state === EntityStates.QUEUED) {
      const state = kind === "delete" ? EntityStates.DEQUEUED : EntityStates.UNREGISTERED;
      identities.setState(record, state);
    }
  }
}
