import { setTimeout as delay } from "node:timers/promises";
import type { IConnection } from "../../databases/connection.ts";
import {
  LockTimeoutException,
  QueryCancelledException,
} from "../../databases/database_exception.ts";
import type { Result } from "../../databases/driver.ts";
import { tokenize, unquote } from "../../databases/schema/sql_tokens.ts";
import { type Interceptor, isSessionInTransaction } from "../../databases/session_control.ts";
import { shorten } from "../../query_builders/invalid_query_exception.ts";
import type { Blocker, Part, Query, Server } from "../engines/engine.ts";
import { MigrationException } from "../migration_exception.ts";
import type { MigrationOptions } from "../migration_options.ts";
import { kindOf } from "../statement_kind.ts";

const DEFAULT_LOCK_TIMEOUT = 60_000;
const LONGEST_PAUSE = 3000;

type Send = Parameters<Interceptor>[2];

/** One try at a transaction, which is repeated whole since the locks that it holds must go too. */
interface Attempt {
  hasLocks?: boolean;
  timeout?: LockTimeoutException;
}

/**
 * Keeps one migration's schema changes from waiting long for a lock, because every query of that
 * table would wait behind them. Each waits briefly, lets the queue drain, and tries again.
 */
export class LockWaits {
  readonly #patience: number;
  #wait: number;
  #attempt: Attempt | undefined;
  #hasChanged = false;
  #gaveUp = false;

  constructor(
    readonly connection: IConnection,
    readonly server: Server,
    readonly options: Pick<MigrationOptions, "lockTimeout" | "signal">,
    readonly notify: (message: string) => void,
  ) {
    this.#patience = options.lockTimeout ?? DEFAULT_LOCK_TIMEOUT;
    this.#wait = server.briefWait;
  }

  /** Whether the migration was given up, or stopped, at its first change. */
  get leftNothing(): boolean {
    return this.#gaveUp && !this.#hasChanged;
  }

  /** Runs a transaction, and again whenever one of its changes does not get its lock. */
  async repeating(transaction: () => Promise<void>): Promise<void> {
    const { connection } = this;
    if (this.#attempt || !connection.dialect.hasTransactionalDdl) return await transaction();
    await this.#persist((sql) => connection.query(sql), async () => {
      const attempt: Attempt = this.#attempt = {};
      try {
        await transaction();
        this.#hasChanged = true;
      } catch (error) {
        if (!attempt.timeout) throw error;
        return attempt.timeout;
      } finally {
        this.#attempt = undefined;
      }
    });
  }

  /** A migration that has caught the error must not go on without its change. */
  requireLocks(): void {
    if (this.#attempt?.timeout) throw this.#attempt.timeout;
  }

  readonly intercept: Interceptor = async (sql, values, send) => {
    const kind = kindOf(this.connection.dialect, sql);
    if (kind !== "control") this.requireLocks();
    this.#hasChanged ||= kind === "data";
    const attempt = this.#attempt;
    if (attempt) {
      if (kind === "schema") await send(this.server.limitWait(this.#wait, true));
      attempt.hasLocks ||= kind === "schema";
      return await send(sql, values).catch((error) => {
        if (attempt.hasLocks && error instanceof LockTimeoutException) attempt.timeout = error;
        throw error;
      });
    }
    if (kind !== "schema") return await send(sql, values);
    let result: Result;
    for (const part of this.server.split(sql)) result = await this.#sendPart(part, values, send);
    return result!;
  };

  async #sendPart({ sql, repeatable }: Part, values: unknown[], send: Send): Promise<Result> {
    const { dialect } = this.connection;
    const kind = kindOf(dialect, sql);
    this.#hasChanged ||= kind === "data" || !repeatable;
    if (kind !== "schema") return await send(sql, values);
    // A failed statement would abort a transaction that can hold DDL.
    const inTransaction = dialect.hasTransactionalDdl && isSessionInTransaction(this.connection);
    const query: Query = async (sql) => (await send(sql)).rows as never;
    try {
      return await this.#persist(query, async () => {
        await send(this.server.limitWait(repeatable ? this.#wait : this.#patience, inTransaction));
        if (inTransaction) await send("SAVEPOINT opulent_wait");
        try {
          const result = await send(sql, values);
          this.#hasChanged = true;
          return result;
        } catch (error) {
          this.#gaveUp = error instanceof QueryCancelledException;
          if (!repeatable || !(error instanceof LockTimeoutException)) throw error;
          if (inTransaction) await send("ROLLBACK TO SAVEPOINT opulent_wait");
          return error;
        }
      });
    } finally {
      await send(this.server.limitWait(undefined, inTransaction)).catch(() => {});
    }
  }

  /** Tries until the outcome is no timeout, and says once who is in the way. */
  async #persist<T>(query: Query, attempt: () => Promise<T | LockTimeoutException>): Promise<T> {
    const { server: { briefWait }, options: { signal } } = this;
    const reported = new Set<number | undefined>();
    let deadline: number | undefined;
    for (let pause = briefWait;; pause = Math.min(pause * 2, LONGEST_PAUSE)) {
      const outcome = await attempt();
      if (!(outcome instanceof LockTimeoutException)) return outcome;
      deadline ??= performance.now() - this.#wait + this.#patience;
      const { sql = "" } = outcome;
      const blocker = await this.#findBlocker(query, sql);
      const reason = `"${shorten(sql)}" is blocked by ${describe(blocker)}`;
      const left = deadline - performance.now();
      if (left <= 0) {
        const advice = "End that session, or allow more time with --lock-timeout";
        throw this.#giveUp(`it got no lock in ${this.#patience} ms: ${reason}. ${advice}`, outcome);
      }
      if (!reported.has(blocker?.id)) this.notify(`${reason}. Trying again`);
      reported.add(blocker?.id);
      this.#wait = blocker?.yieldsAfter ?? briefWait;
      await delay(Math.min(pause, left), undefined, { signal }).catch((cause) => {
        throw this.#giveUp(`it was stopped while ${reason}`, cause);
      });
    }
  }

  #giveUp(message: string, cause: unknown): MigrationException {
    this.#gaveUp = true;
    return new MigrationException(message, { cause });
  }

  /** The oldest holder of a table that the statement names, or else of any. */
  async #findBlocker(query: Query, sql: string): Promise<Blocker | undefined> {
    const tokens = tokenize(this.connection.dialect, sql);
    const names = tokens.map(({ text }) => unquote(text).toLowerCase());
    const blockers = await this.server.findBlockers(query).catch(() => []);
    return blockers.find(({ locked }) => names.includes(locked!)) ?? blockers[0];
  }
}

function describe(blocker: Blocker | undefined): string {
  if (!blocker) return "another session";
  const { id, user, seconds, sql } = blocker;
  const facts = [user, seconds !== null && `for ${seconds} s`, sql && `last ran "${shorten(sql)}"`];
  return `session ${id} (${facts.filter(Boolean).join(", ")})`;
}
