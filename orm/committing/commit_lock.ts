import type { TransactionStatus } from "../../databases/transactions/transaction.ts";
import { within } from "../within.ts";

/** Without a limit, a transaction that awaits a commit made outside it would hang. */
const MAX_WAIT_SECONDS = 30;
const TIMED_OUT =
  `Cannot commit: another transaction has held this unit of work for ${MAX_WAIT_SECONDS} seconds`;

/**
 * Keeps the commits of one unit of work apart. Those from one transaction, or from none, take
 * turns. Then the transaction that holds uncommitted writes owns the unit of work until it ends,
 * because its rollback would undo what another commit had built on.
 *
 * Ownership is only asked for with a connection in hand. The other way round, a commit could own
 * the unit of work while it waits for SQLite's one connection, whose holder waits to commit.
 */
export class CommitLock {
  readonly #lines = new Map<object | undefined, Promise<void>>();
  #owner?: { transaction: TransactionStatus; holds: number; free: PromiseWithResolvers<void> };

  /** Whether no other transaction has writes that it could still roll back. */
  isFreeFor(transaction: object | undefined): boolean {
    const owner = this.#owner?.transaction;
    // A committed owner lets go in a callback, which may be queued behind the caller's own.
    return !owner || owner === transaction || owner.state === "committed";
  }

  isOwnedBy(transaction: object | undefined): boolean {
    return transaction !== undefined && this.#owner?.transaction === transaction;
  }

  /** Waits for earlier commits from the same transaction. Gives the function that ends the turn. */
  async takeTurn(transaction: object | undefined): Promise<() => void> {
    const earlier = this.#lines.get(transaction);
    const { promise, resolve } = Promise.withResolvers<void>();
    this.#lines.set(transaction, promise);
    await earlier;
    return () => {
      if (this.#lines.get(transaction) === promise) this.#lines.delete(transaction);
      resolve();
    };
  }

  /** Waits for another owner's transaction to end. Gives the function that ends this hold. */
  async own(transaction: TransactionStatus): Promise<() => void> {
    while (!this.isFreeFor(transaction)) {
      await within(MAX_WAIT_SECONDS * 1000, this.#owner!.free.promise, TIMED_OUT);
    }
    if (this.#owner?.transaction !== transaction) {
      this.#owner = { transaction, holds: 0, free: Promise.withResolvers() };
    }
    const owner = this.#owner;
    owner.holds++;
    return () => {
      if (--owner.holds > 0) return;
      if (this.#owner === owner) this.#owner = undefined;
      owner.free.resolve();
    };
  }
}
