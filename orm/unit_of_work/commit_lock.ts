import type { TransactionStatus } from "../../databases/transactions/transaction.ts";
import { within } from "../../internal/within.ts";
import { OrmException } from "../orm_exception.ts";

/** Without a limit, a transaction that awaits a commit made outside it would hang. */
const MAX_WAIT_SECONDS = 30;
const TIMED_OUT =
  `Cannot commit: another transaction has held this unit of work for ${MAX_WAIT_SECONDS} seconds`;

/** One commit's place in the lock, from its start until it has ended. */
export interface Turn {
  /** The transaction that it writes in, once it does. */
  transaction?: TransactionStatus;
  /** The commits from the same transaction that wait behind it. Set while it has the turn. */
  line?: { readonly key: TransactionStatus | undefined; readonly waiting: (() => void)[] };
}

/**
 * Keeps the commits of one unit of work apart. Those from one transaction, or from none, take
 * turns. Then the transaction that holds uncommitted writes owns the unit of work until it ends,
 * because its rollback would undo what another commit had built on.
 *
 * Ownership is only asked for with a connection in hand. The other way round, a commit could own
 * the unit of work while it waits for SQLite's one connection, whose holder waits to commit.
 */
export class CommitLock {
  /** The commits that are running or waiting to. */
  readonly turns: Set<Turn> = new Set();
  #lines: Map<TransactionStatus | undefined, Turn["line"]> | undefined;
  #owner?: { transaction: TransactionStatus; holds: number; free?: PromiseWithResolvers<void> };

  /** Whether no other transaction has writes that it could still roll back. */
  isFreeFor(transaction: object | undefined): boolean {
    const owner = this.#owner?.transaction;
    // A committed owner lets go in a callback, which may be queued behind the caller's own.
    return !owner || owner === transaction || owner.state === "committed";
  }

  isOwnedBy(transaction: object | undefined): boolean {
    return transaction !== undefined && this.#owner?.transaction === transaction;
  }

  /** Waits for the earlier commits from the same transaction. */
  async waitFor(turn: Turn, key: TransactionStatus | undefined): Promise<void> {
    const line = this.#lines?.get(key);
    if (line) await new Promise<void>((start) => line.waiting.push(start));
    turn.line = line ?? (this.#lines ??= new Map()).getOrInsert(key, { key, waiting: [] });
  }

  /** Lets the next commit start. A second call does nothing. */
  end(turn: Turn): void {
    const { line } = turn;
    if (!this.turns.delete(turn) || !line) return;
    turn.line = undefined;
    const next = line.waiting.shift();
    if (next) next();
    else this.#lines!.delete(line.key);
  }

  /** Waits for another owner's transaction to end. Gives the function that ends this hold. */
  async own(transaction: TransactionStatus): Promise<() => void> {
    while (!this.isFreeFor(transaction)) {
      const { promise } = this.#owner!.free ??= Promise.withResolvers();
      await within(MAX_WAIT_SECONDS * 1000, promise, () => {
        throw new OrmException(TIMED_OUT);
      });
    }
    if (this.#owner?.transaction !== transaction) {
      this.#owner = { transaction, holds: 0 };
    }
    const owner = this.#owner;
    owner.holds++;
    return () => {
      if (--owner.holds > 0) return;
      if (this.#owner === owner) this.#owner = undefined;
      owner.free?.resolve();
    };
  }
}
