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
import {
  type Blocker,
  type Part,
  type Query,
  queryBy,
  type Send,
  type Server,
} from "../engines/engine.ts";
import { MigrationException } from "../migration_exception.ts";
import type { MigrationOptions } from "../migration_options.ts";
import { kindOf } from "../statement_kind.ts";
import { lookOn } from "./look_on.ts";

const DEFAULT_LOCK_TIMEOUT = 60_000;
/** The milliseconds for which a change may keep the app's queries waiting behind it. */
const BRIEF_WAIT = 100;
const LONGEST_PAUSE = 3000;
/** After this time, a statement has done too much work to be interrupted for a brief wait. */
const LAST_INTERRUPTION = 2000;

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
  readonly #reported = new Set<number | undefined>();
  #wait = BRIEF_WAIT;
  #sessionId: number | undefined;
  #attempt: Attempt | undefined;
  #hasChanged = false;
  #gaveUp = false;

  constructor(
    readonly connection: IConnection,
    readonly server: Server,
    readonly options: Pick<MigrationOptions, "lockTimeout" | "signal"> = {},
    readonly notify: (message: string) => void = () => {},
  ) {
    this.#patience = options.lockTimeout ?? DEFAULT_LOCK_TIMEOUT;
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
    const query = queryBy(send);
    this.#sessionId ??= (await query<{ id: number }>(this.server.sessionId))[0].id;
    try {
      return await this.#persist(query, async () => {
        await send(this.server.limitWait(repeatable ? this.#wait : this.#patience, inTransaction));
        if (inTransaction) await send("SAVEPOINT opulent_wait");
        try {
          const result = repeatable
            ? await this.#sendBriefly(sql, values, send)
            : await this.#sendOnce(sql, values, send);
          this.#hasChanged = true;
          return result;
        } catch (error) {
          this.#gaveUp = error instanceof QueryCancelledException;
          if (!(error instanceof LockTimeoutException)) throw error;
          if (inTransaction) await send("ROLLBACK TO SAVEPOINT opulent_wait");
          return error;
        }
      });
    } finally {
      await send(this.server.limitWait(undefined, inTransaction)).catch(() => {});
    }
  }

  /** Interrupts a wait that the server's own limit would let go on. */
  async #sendBriefly(sql: string, values: unknown[], send: Send): Promise<Result> {
    const { connection, server: { interrupt } } = this;
    if (!interrupt) return await send(sql, values);
    let isInterrupted = false;
    await using _looking = lookOn(connection, BRIEF_WAIT, async (query, milliseconds) => {
      if (milliseconds > LAST_INTERRUPTION || !await this.#isWaiting(query)) return;
      isInterrupted = true;
      await query(`${interrupt.sql} ${this.#sessionId}`);
    });
    return await send(sql, values).catch((cause) => {
      if (!isInterrupted || cause.code !== interrupt.code) throw cause;
      throw new LockTimeoutException(cause.message, { sql, cause });
    });
  }

  /** What cannot be repeated waits for the whole time, so another session looks for the blocker. */
  async #sendOnce(sql: string, values: unknown[], send: Send): Promise<Result> {
    await using _looking = lookOn(this.connection, 10 * BRIEF_WAIT, async (query) => {
      if (!await this.#isWaiting(query)) return;
      const { blocker, reason } = await this.#findBlocker(query, sql);
      if (blocker?.seconds !== 0) this.#report(blocker, `${reason}. Waiting`);
    });
    return await send(sql, values).catch(async (error) => {
      if (!(error instanceof LockTimeoutException)) throw error;
      throw this.#gotNoLock((await this.#findBlocker(queryBy(send), sql)).reason, error);
    });
  }

  async #isWaiting(query: Query): Promise<boolean> {
    return (await query(this.server.isWaiting, [this.#sessionId])).length > 0;
  }

  /** Tries until the outcome is no timeout. */
  async #persist<T>(query: Query, attempt: () => Promise<T | LockTimeoutException>): Promise<T> {
    const { signal } = this.options;
    let deadline: number | undefined;
    for (let pause = BRIEF_WAIT;; pause = Math.min(pause * 2, LONGEST_PAUSE)) {
      const outcome = await attempt();
      if (!(outcome instanceof LockTimeoutException)) return outcome;
      deadline ??= performance.now() - this.#wait + this.#patience;
      const { blocker, reason } = await this.#findBlocker(query, outcome.sql ?? "");
      const left = deadline - performance.now();
      if (left <= 0) throw this.#gotNoLock(reason, outcome);
      this.#report(blocker, `${reason}. Trying again`);
      this.#wait = blocker?.yieldsAfter ?? BRIEF_WAIT;
      await delay(Math.min(pause, left), undefined, { signal }).catch((cause) => {
        throw this.#giveUp(`it was stopped while ${reason}`, cause);
      });
    }
  }

  /** Says once who is in the way. */
  #report(blocker: Blocker | undefined, message: string): void {
    if (!this.#reported.has(blocker?.id)) this.notify(message);
    this.#reported.add(blocker?.id);
  }

  #gotNoLock(reason: string, cause: unknown): MigrationException {
    const advice = "End that session, or allow more time with --lock-timeout";
    return this.#giveUp(`it got no lock in ${this.#patience} ms: ${reason}. ${advice}`, cause);
  }

  #giveUp(message: string, cause: unknown): MigrationException {
    this.#gaveUp = true;
    return new MigrationException(message, { cause });
  }

  /** The oldest holder of a table that the statement names, or else of any. */
  async #findBlocker(query: Query, sql: string): Promise<{ blocker?: Blocker; reason: string }> {
    const tokens = tokenize(this.connection.dialect, sql);
    const names = tokens.map(({ text }) => unquote(text).toLowerCase());
    const holders = await this.server.findBlockers(query).catch(() => []);
    const others = holders.filter(({ id }) => id !== this.#sessionId);
    const blocker = others.find(({ locked }) => names.includes(locked!)) ?? others[0];
    return { blocker, reason: `"${shorten(sql)}" is blocked by ${describe(blocker)}` };
  }
}

function describe(blocker: Blocker | undefined): string {
  if (!blocker) return "another session";
  const { id, user, seconds, sql } = blocker;
  const facts = [user, seconds !== null && `for ${seconds} s`, sql && `last ran "${shorten(sql)}"`];
  return `session ${id} (${facts.filter(Boolean).join(", ")})`;
}
