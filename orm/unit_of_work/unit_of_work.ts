import { AsyncLocalStorage } from "node:async_hooks";
import type { IConnection } from "../../databases/connection.ts";
import type { CancelOptions } from "../../databases/driver.ts";
import { runsFirst } from "../../databases/transactions/transaction.ts";
import type { TransactionOptions } from "../../databases/transactions/types.ts";
import { messageOf } from "../../internal/message_of.ts";
import { type Token, token } from "../../ioc/token.ts";
import type { IChangeTracker } from "../change_tracking/change_tracker.ts";
import type { IDataMapper } from "../data_mapper.ts";
import type { EntityClass } from "../entity.ts";
import type { IIdAccessorRegistry } from "../ids/id_accessor_registry.ts";
import type { IIdGeneratorRegistry } from "../ids/id_generator_registry.ts";
import { OrmException } from "../orm_exception.ts";
import { Commit } from "./commit.ts";
import type { Turn } from "./commit_lock.ts";
import { EntityRegistry, type IEntityRegistry } from "./entity_registry.ts";
import { Journal } from "./journal.ts";
import { refuseRepeatedEdits } from "./repeated_edits.ts";
import { Schedule } from "./schedule.ts";
import { hasWrites } from "./writes.ts";

/** Takes over the commits of a unit of work that has a model open on it. */
export interface IModelWriter {
  hasEditedRelations(): boolean;
  write(commit: Commit): Promise<void>;
}

const IN_DOUBT = "Cannot commit: an earlier commit may or may not have been saved. " +
  "Call dispose() or make a new unit of work, and read the entities again";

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
  /** Whether a commit would write anything. It compares every tracked entity, and does no I/O. */
  hasUnsavedWork(): boolean;
  /**
   * Writes what was scheduled and the entities that changed: all of it or none. After a rollback
   * the work is still scheduled. Inside a transaction it is a savepoint. A timeout or a signal
   * cuts it short, and it is rolled back.
   */
  commit(options?: CancelOptions): Promise<void>;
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
  /** @internal */
  readonly schedule: Schedule;
  /** @internal */
  model: IModelWriter | undefined;
  /** @internal Whether any of its commits was stored, or may have been. */
  mayHaveSaved = false;
  readonly #registry: EntityRegistry;
  readonly #generators: IIdGeneratorRegistry;
  /** Whether a COMMIT got no answer, so that nobody knows what is stored. */
  #isInDoubt = false;
  /** Set between a failed attempt at a transaction and the commit of the next. */
  #checkRetry: (() => void) | undefined;

  /** The registry must have been made with the same accessors and tracker. */
  constructor(
    entityRegistry: IEntityRegistry,
    _idAccessorRegistry: IIdAccessorRegistry,
    idGeneratorRegistry: IIdGeneratorRegistry,
    changeTracker: IChangeTracker,
    connection?: IConnection,
  ) {
    if (!(entityRegistry instanceof EntityRegistry)) {
      throw new OrmException(
        "Cannot use another class in place of EntityRegistry: extend it instead",
      );
    }
    if (entityRegistry.tracker !== changeTracker) {
      throw new OrmException(
        "Cannot make a unit of work: its entity registry has another change tracker",
      );
    }
    this.#registry = entityRegistry;
    this.#generators = idGeneratorRegistry;
    this.schedule = new Schedule(entityRegistry);
    entityRegistry.connection = connection;
  }

  /** Sets the database whose transaction covers a commit. The mappers must write through it. */
  setConnection(connection: IConnection): void {
    this.#registry.connection = connection;
  }

  /** The entities that this unit of work knows. */
  getEntityRegistry(): EntityRegistry {
    return this.#registry;
  }

  /** Names the mapper that stores a class and its subclasses. A repository does this itself. */
  registerDataMapper<T extends object>(type: EntityClass<T>, mapper: IDataMapper<T>): void {
    this.#registry.setMapper(type, mapper);
  }

  /** Inserts an entity at the next commit. For a stored one, it only cancels a scheduled delete. */
  scheduleForInsertion(entity: object): void {
    this.schedule.add({ kind: "add", entity });
  }

  /** Updates an entity at this place in the order, even one that is unchanged or not tracked. */
  scheduleForUpdate(entity: object): void {
    this.schedule.add({ kind: "update", entity });
  }

  /** Deletes an entity at the next commit. For a new one, it only cancels the insert. */
  scheduleForDeletion(entity: object): void {
    this.schedule.add({ kind: "delete", entity });
  }

  /** Forgets an entity and what is scheduled for it. The next query loads its row afresh. */
  detach(entity: object): void {
    this.schedule.detach(entity);
    this.#registry.deregisterEntity(entity);
  }

  /** Forgets every entity and discards all uncommitted work. The unit of work stays usable. */
  dispose(): void {
    if (this.#registry.lock.turns.size > 0) {
      throw new OrmException("Cannot dispose of a unit of work during its commit: await it first");
    }
    this.schedule.detachAll();
    this.#registry.clear();
    this.#isInDoubt = false;
    this.#checkRetry = undefined;
  }

  /** Whether a commit would write anything. It compares every tracked entity, and does no I/O. */
  hasUnsavedWork(): boolean {
    return hasWrites(this.schedule.pending(), this.#registry) || !!this.model?.hasEditedRelations();
  }

  /**
   * Writes what was scheduled and the entities that changed: all of it or none. After a rollback
   * the work is still scheduled. Inside a transaction it is a savepoint. A timeout or a signal
   * cuts it short, and it is rolled back.
   */
  async commit(options: CancelOptions = {}): Promise<void> {
    const { connection, lock } = this.#registry;
    if (!connection) throw new OrmException("Cannot commit: call setConnection() first");
    if (caller.getStore()?.unitOfWork === this) {
      throw new OrmException("Cannot commit from inside a commit of the same unit of work");
    }
    const isNested = connection.inTransaction();
    const turn: Turn = {};
    let hasReturned = false;
    // Callbacks run newest first, so this one follows the undoing of the writes.
    if (isNested) connection.afterRollback(() => hasReturned && this.postRollback());
    lock.turns.add(turn);
    try {
      if (!isNested) await lock.waitFor(turn, undefined);
      await this.#asCaller(() => this.preCommit());
      if (this.#isIdle(connection)) this.#dropCalls(connection);
      else {
        const write = () => this.#write(connection, turn, isNested);
        await connection.transaction(write, withRetries(options));
      }
    } catch (cause) {
      lock.end(turn);
      throw await this.#afterFailure(cause, turn);
    }
    lock.end(turn);
    hasReturned = true;
    if (isNested) connection.afterCommit(() => this.postCommit());
    else await this.postCommit();
  }

  /** Runs at the start of each commit, and may schedule more work. */
  protected preCommit(): void | Promise<void> {}

  /** Runs after each commit, once the outermost transaction has committed. */
  protected postCommit(): void | Promise<void> {}

  /** Runs after a commit has been rolled back, when the work is scheduled again. */
  protected postRollback(): void | Promise<void> {}

  /** Whether there is nothing to write, and no other commit whose failure could change that. */
  #isIdle(connection: IConnection): boolean {
    const overlaps = connection.inTransaction() && this.#registry.lock.turns.size > 1;
    return !overlaps && !this.#isInDoubt && !this.#registry.hasUnseenWrites() &&
      !this.hasUnsavedWork();
  }

  /** Calls that come to nothing may count again once an earlier commit is rolled back. */
  #dropCalls(connection: IConnection): void {
    const calls = this.schedule.take();
    if (connection.inTransaction()) connection.afterRollback(() => this.schedule.putBack(calls));
  }

  /** The commit itself, inside its transaction or savepoint. */
  async #write(connection: IConnection, turn: Turn, isNested: boolean): Promise<void> {
    const { lock } = this.#registry;
    const transaction = turn.transaction = connection.currentTransaction()!;
    // An attempt that lost a deadlock has given up its turn.
    lock.turns.add(turn);
    // Wait for the turn inside the savepoint: waiting before it could deadlock with another commit.
    if (!turn.line) await lock.waitFor(turn, transaction);
    const release = await lock.own(transaction);
    const journal = new Journal(this.#registry, this.schedule);
    const finish = () => {
      release();
      // Later callbacks run before `transaction` returns, and may want to commit.
      lock.end(turn);
      if (transaction.state === "committed") journal.keep();
      else if (transaction.state === "unknown") this.#isInDoubt = true;
      else return journal.undo();
      this.mayHaveSaved = true;
    };
    connection.afterCommit(runsFirst(finish));
    connection.afterRollback(finish);
    if (this.#isInDoubt) throw new OrmException(IN_DOUBT);
    const checkRetry = this.#checkRetry;
    this.#checkRetry = undefined;
    checkRetry?.();
    // Only the app's own callback can repeat an edit.
    if (isNested) {
      this.#registry.onRetry(() => this.#checkRetry ??= refuseRepeatedEdits(this.#registry));
    }

    const commit = new Commit(this.#registry, this.#generators, journal);
    await this.#asCaller(() => this.model ? this.model.write(commit) : commit.write());
    this.schedule.showStates(this.schedule.pending());
  }

  /** Runs the hook that fits the outcome, if that is known, and gives the error to throw. */
  async #afterFailure(cause: unknown, { transaction }: Turn): Promise<OrmException> {
    const state = transaction?.state;
    if (state === "committed") await this.postCommit();
    // The connection's own message says that the data is stored, or may be.
    if (state === "committed" || state === "unknown") {
      return new OrmException(messageOf(cause), { cause });
    }
    await this.postRollback();
    if (cause instanceof OrmException) return cause;
    return new OrmException(`Cannot commit: ${messageOf(cause)}`, { cause });
  }

  async #asCaller(work: () => void | Promise<void>): Promise<void> {
    const context: { unitOfWork?: UnitOfWork } = { unitOfWork: this };
    try {
      await caller.run(context, work);
    } finally {
      context.unitOfWork = undefined;
    }
  }
}

/**
 * No order of writes rules out every deadlock, since MySQL also locks gaps and the rows referred to.
 * A commit is safe to repeat. Anything but a plain object is left for `transaction` to refuse.
 */
function withRetries(options: CancelOptions): TransactionOptions {
  return options?.constructor === Object ? { retries: 5, ...options } : options;
}
