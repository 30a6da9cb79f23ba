import { AsyncLocalStorage } from "node:async_hooks";
import type { IConnection } from "../databases/connection.ts";
import type { TransactionStatus } from "../databases/transactions/transaction.ts";
import { messageOf } from "../internal/message_of.ts";
import type { ChangeTracker } from "./change_tracking/change_tracker.ts";
import type { RowSource } from "./change_tracking/snapshot.ts";
import { ClassMap } from "./class_map.ts";
import { CommitLock } from "./committing/commit_lock.ts";
import { Journal } from "./committing/journal.ts";
import type { Parts } from "./committing/parts.ts";
import { planWrites, type Request } from "./committing/schedule.ts";
import { Writer } from "./committing/writer.ts";
import { type IDataMapper, tableNameOf } from "./data_mappers/data_mapper.ts";
import { classOf, type EntityClass } from "./entity.ts";
import type { EntityRegistry } from "./entity_registry.ts";
import { EntityStates } from "./entity_states.ts";
import type { IdAccessorRegistry } from "./ids/id_accessor_registry.ts";
import type { IdGeneratorRegistry } from "./ids/id_generator_registry.ts";
import { INTERNALS } from "./internals.ts";
import { OrmException } from "./orm_exception.ts";

/** One call of `commit`. It is "done" once it has returned, even if only as a savepoint. */
interface Attempt {
  outcome: "running" | "committed" | "done";
  endTurn?: () => void;
}

/** The unit of work whose commit the running code was called from, until that commit ends. */
const caller = new AsyncLocalStorage<{ unitOfWork?: UnitOfWork }>();

/**
 * Collects changes to entities and writes them in one transaction. Make one for each request or
 * job, most simply with {@linkcode createUnitOfWork}.
 */
export class UnitOfWork {
  readonly #registry: EntityRegistry;
  readonly #parts: Parts;
  readonly #mappers = new ClassMap<IDataMapper<object>>();
  readonly #lock = new CommitLock();
  /** The commits that are running or waiting to. */
  readonly #attempts = new Set<Attempt>();
  /** The commits that can still be rolled back. */
  readonly #journals = new Set<Journal>();
  #requests: Request[] = [];
  #connection?: IConnection;

  /** The registry must have been made with the same accessors and tracker. */
  constructor(
    entityRegistry: EntityRegistry,
    idAccessorRegistry: IdAccessorRegistry,
    idGeneratorRegistry: IdGeneratorRegistry,
    changeTracker: ChangeTracker,
    connection?: IConnection,
  ) {
    const { identities, tracking } = entityRegistry[INTERNALS];
    if (tracking !== changeTracker[INTERNALS]) {
      throw new OrmException(
        "Cannot make a unit of work: its entity registry has another change tracker",
      );
    }
    this.#registry = entityRegistry;
    this.#parts = {
      identities,
      tracking,
      ids: idAccessorRegistry,
      generators: idGeneratorRegistry,
      mapperOf: (entity) => this.#mappers.get(classOf(entity)),
    };
    this.#connection = connection;
    identities.isInsideWriter = () => this.#lock.isOwnedBy(this.#connection?.currentTransaction());
  }

  /** Sets the database whose transaction covers a commit. The mappers must write through it. */
  setConnection(connection: IConnection): void {
    this.#connection = connection;
  }

  /** The entities that this unit of work knows. */
  getEntityRegistry(): EntityRegistry {
    return this.#registry;
  }

  /** Names the mapper that stores a class and its subclasses. A repository does this itself. */
  registerDataMapper<T extends object>(type: EntityClass<T>, mapper: IDataMapper<T>): void {
    const { mappedClasses } = this.#parts.identities;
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
    this.#registry.deregisterEntity(entity);
  }

  /** Forgets every entity and discards all uncommitted work. The unit of work stays usable. */
  dispose(): void {
    if (this.#attempts.size > 0) {
      throw new OrmException("Cannot dispose of a unit of work during its commit: await it first");
    }
    this.#requests = [];
    for (const journal of this.#journals) journal.dispose();
    this.#registry.clear();
  }

  /**
   * Writes what was scheduled, in that order, and then the entities that changed: all of it or
   * none. After a failure the work is still scheduled. Inside a transaction it is a savepoint, and
   * the work is scheduled again if that transaction rolls back.
   */
  async commit(): Promise<void> {
    const connection = this.#connection;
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
      await this.#asCaller(() => this.preCommit());
      if (!this.#isIdle(outer)) {
        await connection.transaction(() => this.#write(connection, attempt));
      }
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
    if (this.#journals.size === 0) this.#requests = [];
    return true;
  }

  async #write(connection: IConnection, attempt: Attempt): Promise<void> {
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
    connection.afterCommit(() => {
      attempt.outcome = "committed";
      finish();
      journal.keep();
    });
    connection.afterRollback(() => {
      finish();
      journal.undo();
      if (!journal.isDisposed) this.#requests = requests.concat(this.#requests);
      this.#requests.forEach(this.#showState, this);
    });
    const writer = new Writer(this.#parts, journal, connection);
    await this.#asCaller(() => writer.write(planWrites(requests, this.#parts.identities)));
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
