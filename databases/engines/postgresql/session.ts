import { dialects } from "../../../query_builders/dialects.ts";
import { connectWithin, NoAnswerError } from "../../connecting/connect_within.ts";
import type { ServerSettings } from "../../connecting/server_url.ts";
import type { Cursor, IDriver, IDriverSession, Result } from "../../driver.ts";
import { askBeside } from "../interrupt.ts";
import { declareCursor } from "./cursor.ts";
import { PIN_POOLED_SESSION, PIN_SCRIPT, PIN_SESSION } from "./settings.ts";
import { type Parameter, toParameter } from "./values.ts";

/** A result, with the first word of the last statement's tag. */
export interface Reply extends Result {
  readonly command?: string;
}

/** One connection of a library. It never reconnects. */
export interface Client {
  readonly lost: boolean;
  /** The process id that the other end gave at login. */
  readonly pid: number | undefined;
  /** Whether `sendPrepared` takes reads while others are running. */
  readonly pipelines?: boolean;
  /** Runs one statement, or several without values, and keeps nothing of it on the server. */
  send(sql: string, values?: Parameter[]): Promise<Reply>;
  /**
   * Runs a data statement that the server may keep prepared. In a transaction, one that a schema
   * change has outdated is a serialisation failure.
   */
  sendPrepared(sql: string, values: Parameter[], inTransaction: boolean): Promise<Reply>;
  /** Runs a data statement in a transaction of its own, in which the settings are pinned. */
  sendPinned(sql: string, values: Parameter[]): Promise<Reply>;
  /** Prepares each statement afresh from here on, and drops the old ones unless they are gone. */
  forgetPrepared?(areGone: boolean): void;
  cancel(): Promise<void>;
  close(): Promise<void>;
}

/** The server process behind a connection. */
interface Backend {
  readonly pid: number;
  /** When its server started, which tells one server from another. */
  readonly server: string;
  readonly connectedAt: string;
  readonly standby: boolean;
}

const SERVER = "extract(epoch FROM pg_postmaster_start_time())::text";
const BACKEND = `SELECT pg_backend_pid() AS pid, ${SERVER} AS server,
  extract(epoch FROM now())::text AS "connectedAt", pg_is_in_recovery() AS standby`;
/** Both libraries send the encoding at login, and a mere proxy passes that on. */
const OPENED_BY_OTHERS =
  "SELECT 1 FROM pg_settings WHERE name = 'client_encoding' AND source <> 'client'";
/** A process that waits for the rest of a statement is "active" too. */
const AT_WORK = "coalesce(state, '') NOT LIKE 'idle%' AND wait_event IS DISTINCT FROM 'ClientRead'";
const BACKEND_STATE = `SELECT ${SERVER} = $2 AS "isSameServer", bool_or(${AT_WORK}) AS "isWorking",
    count(CASE WHEN $4 AND NOT (${AT_WORK}) THEN pg_terminate_backend(pid) END)
  FROM pg_stat_activity
  WHERE pid = $1 AND ${SERVER} = $2 AND extract(epoch FROM backend_start) <= $3`;
/** A pooler hides which process has the statement, so any slow one of this user counts. */
const USER_STATE = `SELECT ${SERVER} = $1 AS "isSameServer", bool_or(${AT_WORK}) AS "isWorking"
  FROM pg_stat_activity WHERE datname = current_database() AND usename = session_user
    AND pid <> pg_backend_pid() AND coalesce(query_start < now() - interval '0.4 s', true)`;

const DATA_STATEMENT = /^[\s(]*(?:SELECT|WITH|VALUES|TABLE|INSERT|UPDATE|DELETE|MERGE)\b/i;
const SEVERAL = /;\s*[^\s;]/;
const BEGINS = /^\s*(?:BEGIN|START)\b/i;
const CONTROLS_TRANSACTION = /(?:^|;)\s*(?:BEGIN|START|COMMIT|END|ROLLBACK|ABORT|PREPARE)\b/i;
const CHANGES_SCHEMA = /(?:^|;)\s*(?:ALTER|CREATE|DROP|DISCARD|DEALLOCATE)\b/i;
const DROPS_PREPARED = /\b(?:DISCARD|DEALLOCATE)\s+ALL\b/i;
const COPIES_WITH_CLIENT = /(?:^|;)\s*COPY\b[^;]*\b(?:STDIN|STDOUT)\b/i;

/** A session on PostgreSQL or on a pooler before it, through either library. */
export class PostgresSession implements IDriverSession {
  inTransaction = false;
  isShared = false;
  willRetry = false;
  readonly #driver: IDriver;
  readonly #server: ServerSettings;
  #backend!: Backend;
  /** Whether the other end is a pooler, or a proxy that may be one. */
  #pooled = false;

  private constructor(readonly native: Client, driver: IDriver, server: ServerSettings) {
    this.#driver = driver;
    this.#server = server;
  }

  /** Logs in by `connecting`, or else by the first statement, and sets the session up. */
  static async open(
    client: Client,
    { driver, server, timeout }: { driver: IDriver; server: ServerSettings; timeout: number },
    connecting?: Promise<void>,
  ): Promise<PostgresSession> {
    const session = new PostgresSession(client, driver, server);
    await connectWithin(timeout, session.#start(connecting), () => client.close());
    return session;
  }

  get lost(): boolean {
    return this.native.lost;
  }

  get pipelines(): boolean {
    return !!this.native.pipelines && !this.#pooled;
  }

  run(sql: string, values: unknown[]): Promise<Result> {
    const parameters = values.map(toParameter);
    // Only a comment or a string can mislead this test, so most statements need no masking.
    if (!isDataStatement(sql)) {
      const code = dialects.postgresql.mask(sql);
      if (!isDataStatement(code)) return this.#runOther(sql, code, parameters);
    }
    const { native, inTransaction } = this;
    // A prepared statement that has gone stale fails once, which ends a transaction.
    if (inTransaction && (this.#pooled || !this.willRetry)) return native.send(sql, parameters);
    if (this.#pooled) return native.sendPinned(sql, parameters);
    return native.sendPrepared(sql, parameters, inTransaction);
  }

  openCursor(sql: string, values: unknown[], shared: boolean): Cursor {
    return declareCursor(this, sql, values, shared);
  }

  cancel(): Promise<void> {
    return this.native.cancel();
  }

  async isWorking(orEnd: boolean): Promise<boolean> {
    const { pid, server, connectedAt, standby } = this.#backend;
    const ask = (session: IDriverSession) =>
      this.#pooled
        ? session.run(USER_STATE, [server])
        : session.run(BACKEND_STATE, [pid, server, connectedAt, orEnd]);
    try {
      const { rows: [{ isSameServer, isWorking }] } = await askBeside(this.#driver, ask);
      // One address may lead to several standbys, but to another primary only after a failover.
      return isSameServer ? isWorking === true : standby;
    } catch (error) {
      // A busy pooler keeps the question waiting.
      if (this.#pooled && error instanceof NoAnswerError) return true;
      throw error;
    }
  }

  async reset(): Promise<void> {
    await this.run("DISCARD ALL", []);
    await this.#pinSettings();
  }

  /** Through a pooler this would reach other clients, which may be writers. */
  async refuseWrites(): Promise<void> {
    if (!this.#pooled) await this.native.send("SET default_transaction_read_only = on");
  }

  close(): Promise<void> {
    return this.native.close();
  }

  async #start(connecting: Promise<void> | undefined): Promise<void> {
    await connecting;
    this.#backend = (await this.native.send(BACKEND)).rows[0] as unknown as Backend;
    // A pooler makes up the id that it gives at login, since it must route requests to cancel.
    const { pgbouncer } = this.#server.parameters;
    this.#pooled = this.#backend.pid !== this.native.pid || pgbouncer === "true";
    this.isShared = this.#pooled && pgbouncer !== "false" &&
      (await this.native.send(OPENED_BY_OTHERS)).rows.length > 0;
    await this.#pinSettings();
  }

  #pinSettings(): Promise<unknown> {
    if (this.#pooled) return this.native.send(PIN_POOLED_SESSION);
    // Any other schema is sent at login. Prisma prints this one also for poolers, which refuse that.
    const path = this.#server.parameters.schema === "public" ? "; SET search_path = public" : "";
    return this.native.send(PIN_SESSION + path);
  }

  /** Runs a script, or a statement that may change the schema or the state of the transaction. */
  async #runOther(sql: string, code: string, values: Parameter[]): Promise<Result> {
    if (COPIES_WITH_CLIENT.test(code)) throw new Error("COPY with the client is not supported");
    if (CHANGES_SCHEMA.test(code)) this.native.forgetPrepared?.(DROPS_PREPARED.test(code));
    const pins = this.#pooled && !this.inTransaction && values.length === 0 &&
      (SEVERAL.test(code) || BEGINS.test(code));
    let reply: Reply | undefined;
    try {
      return reply = await this.native.send(pins ? `${PIN_SCRIPT}; ${sql}` : sql, values);
    } finally {
      if (!this.lost && CONTROLS_TRANSACTION.test(code)) await this.#learnStatus(sql, reply);
    }
  }

  /** Neither library passes on the server's word on whether a transaction is open. */
  async #learnStatus(sql: string, reply: Reply | undefined): Promise<void> {
    if (reply?.command === "BEGIN" || reply && /^ROLLBACK TO [\w ]+$/.test(sql)) {
      this.inTransaction = true;
    } else if (reply && (sql === "COMMIT" || sql === "ROLLBACK")) this.inTransaction = false;
    else {
      // The two differ except in a transaction's first statement. In a failed one, asking fails.
      this.inTransaction = await this.native.send("SELECT now() <> statement_timestamp() AS open")
        .then(({ rows }) => rows[0].open === true, () => true);
    }
  }
}

/** Whether SQL is one statement that reads or writes rows. */
function isDataStatement(code: string): boolean {
  return DATA_STATEMENT.test(code) && !(code.includes(";") && SEVERAL.test(code));
}
