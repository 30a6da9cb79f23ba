import { AsyncLocalStorage } from "node:async_hooks";
import type { IConnection } from "../databases/connection.ts";
import { messageOf } from "../databases/database_exception.ts";
import type { ChangeTracker } from "./change_tracking/change_tracker.ts";
import type { RowSource } from "./change_tracking/snapshot.ts";
import { ClassMap } from "./class_map.ts";
import { CommitLock } from "./committing/commit_lock.ts";
import { Journal } from "./committing/journal.ts";
import type { Parts } from "./committing/parts.ts";
import { planWrites, type Request } from "./committing/schedule.ts";
import { Writer } from "./committing/writer.ts";
import type { IDataMapper } from "./data_mappers/data_mapper.ts";
import { classOf, type EntityClass } from "./entity.ts";
import type { EntityRegistry } from "./entity_registry.ts";
import { EntityStates } from "./entity_states.ts";
import type { IdAccessorRegistry } from "./ids/id_accessor_registry.ts";
import type { IdGeneratorRegistry } from "./ids/id_generator_registry.ts";
import { OrmException } from "./orm_exception.ts";

/** The unit of work whose commit the running code was called from, until that commit ends. */
const caller = new AsyncLocalStorage<{ unitOfWork?: UnitOfWork }>();

/**
 * Collects changes to entities and writes them in one transaction. Make one for each request or
 * job, most simply with {@linkcode createUnitOfWork}.
 */
export class UnitOfWork {
  readonly #parts: Parts;
  readonly #mappers = new ClassMap<IDataMapper<object>>();
  readonly #lock = new CommitLock();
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
    if (entityRegistry.tracker !== changeTracker) {
      throw new OrmException(
        "Cannot make a unit of work: its entity registry has another change tracker",
      );
    }
    this.#parts = {
      registry: entityRegistry,
      tracker: changeTracker,
      ids: idAccessorRegistry,
      generators: idGeneratorRegistry,
      mapperOf: (entity) => this.#mappers.get(classOf(entity)),
    };
    this.#connection = connection;
  }

  /** Sets the database whose transaction covers a commit. The mappers must write through it. */
  setConnection(connection: IConnection): void {
    this.#connection = connection;
  }

  /** The entities that this unit of work knows. */
  getEntityRegistry(): EntityRegistry {
    return this.#parts.registry;
  }

  /** Names the mapper that stores a class and its subclasses. A repository does this itself. */
  registerDataMapper<T extends object>(type: EntityClass<T>, mapper: IDataMapper<T>): void {
    this.#mappers.set(type, mapper);
    this.#parts.registry.identities.mappedClasses.set(type, type);
    this.#parts.tracker.rowSources.set(type, mapper.toRow ? mapper as RowSource : null);
  }

  /** @deprecated Use the repository's finders. */
  track<T extends object>(entity: T): T {
    return this.#parts.registry.registerEntity(entity);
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
    this.#parts.registry.deregisterEntity(entity);
  }

  /** Forgets every entity and discards all uncommitted work. The unit of work stays usable. */
  dispose(): void {
    if (this.#lock.isBusy) {
      throw new OrmException("Cannot dispose of a unit of work during its commit: await it first");
    }
    this.#requests = [];
    for (const journal of this.#journals) journal.dispose();
    this.#parts.registry.clear();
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
    const endTurn = await this.#lock.takeTurn(outer);
    const progress = { committed: false };
    try {
      await this.#asCaller(() => this.preCommit());
      if (this.#lock.isFreeFor(outer) && planWrites(this.#requests, this.#parts, 1).length === 0) {
        if (this.#journals.size === 0) this.#requests = [];
      } else await this.#writeInTransaction(connection, endTurn, progress);
    } catch (cause) {
      endTurn();
      await (progress.committed ? this.postCommit() : this.postRollback());
      if (cause instanceof OrmException && !progress.committed) throw cause;
      // After COMMIT, the connection's own message says that the data is stored.
      const prefix = progress.committed ? "" : "Cannot commit: ";
      throw new OrmException(prefix + messageOf(cause), { cause });
    }
    endTurn();
    if (!outer) return await this.postCommit();
    connection.afterCommit(() => this.postCommit());
    connection.afterRollback(() => this.postRollback());
  }

  /** Runs at the start of each commit, and may schedule more work. */
  protected preCommit(): void | Promise<void> {}

  /** Runs after each commit, once the outermost transaction has committed. */
  protected postCommit(): void | Promise<void> {}

  /** Runs after a commit has failed or been rolled back, when the work is scheduled again. */
  protected postRollback(): void | Promise<void> {}

  async #writeInTransaction(
    connection: IConnection,
    endTurn: () => void,
    progress: { committed: boolean },
  ): Promise<void> {
    await connection.transaction(async () => {
      const release = await this.#lock.own(connection.currentTransaction()!);
      const requests = this.#requests;
      const journal = new Journal(this.#parts);
      this.#requests = [];
      this.#journals.add(journal);
      const settle = (committed: boolean) => {
        progress.committed = committed;
        this.#settle(journal, requests, committed);
        release();
        // Later callbacks run before `transaction` returns, and may want to commit.
        endTurn();
      };
      connection.afterCommit(() => settle(true));
      connection.afterRollback(() => settle(false));
      const writer = new Writer(this.#parts, journal, connection);
      await this.#asCaller(() => writer.write(planWrites(requests, this.#parts)));
      this.#requests.forEach(this.#showState, this);
    });
  }

  #settle(journal: Journal, requests: Request[], committed: boolean): void {
    this.#journals.delete(journal);
    if (committed) return journal.keep();
    journal.undo();
    if (!journal.isDisposed) this.#requests = requests.concat(this.#requests);
    this.#requests.forEach(this.#showState, this);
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
    const { registry } = this.#parts;
    if (kind === "update" || registry.identities.slots.has(entity)) return;
    if (kind === "add") registry.setState(entity, EntityStates.QUEUED);
    else if (registry.getEntityState(entity) === EntityStates.QUEUED) {
      registry.setState(
        entity,
        kind === "delete" ? EntityStates.DEQUEUED : EntityStates.UNREGISTERED,
      );
    }
  }
}
