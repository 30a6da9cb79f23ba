import { type BoundedCache, boundedCache } from "../../../internal/bounded_cache.ts";
import { connectWithin } from "../../connecting/connect_within.ts";
import type { ServerSettings } from "../../connecting/server_url.ts";
import {
  type Cursor,
  type DriverOptions,
  type IDriver,
  type IDriverSession,
  NotRunError,
  type Result,
} from "../../driver.ts";
import { loadPg } from "../deps.ts";
import { declareCursor } from "./cursor.ts";
import { guardOneRow, hadNoEffect, wasRefused } from "./one_row.ts";
import { type Client, codeOf, createClient, type Pg, unsupportedPg } from "./pg_client.ts";
import type { Parameter } from "./pg_messages.ts";
import { Exchange, type Prepared, type Sending, Wire } from "./pg_wire.ts";
import {
  canCarryBegin,
  canPipeline,
  hasTimeLiteral,
  isDataStatement,
  keepsValues,
} from "./statements.ts";
import { encode, setUp } from "./values.ts";

/** What the sessions of one pool share: a count of the schema changes made through it. */
interface Schema {
  version: number;
}

/** The classes of error that a statement prepared against an older schema can cause. */
const MAYBE_STALE = /^(?:0A|22|26|42)/;
/** Commands after which prepared statements may be gone, or mean other tables or types. */
const INVALIDATING = /^(?:ALTER|CREATE|DROP|DISCARD|DEALLOCATE)/;

// The error that reveals a stale statement would end a transaction, so there it is bound inside a
// savepoint. It runs after the release: writes in many savepoints would slow the whole server.
const GUARD = ["SAVEPOINT opulent_bind"];
const END_GUARD = "RELEASE opulent_bind";
const UNDO_GUARD = ["ROLLBACK TO opulent_bind", END_GUARD];
const BEGIN = ["BEGIN"];
const BEGIN_AGAIN = ["ROLLBACK", "BEGIN"];

const ONE_ROW: Result = { rows: [], columnCount: 0, affectedRows: 1, lastInsertId: null };

/** The adapter for PostgreSQL through `pg`. */
export function pgDriver(server: ServerSettings, options: DriverOptions): IDriver {
  const schema = { version: 0 };
  const { statementCacheSize, timeout } = options;
  let probed = false;
  return {
    address: server.address,
    codeOf,
    // No cache is the sign of a pooler, which may hand a connection on after the first answer.
    canPipeline: statementCacheSize > 0 ? canPipeline : undefined,
    async open() {
      const { client, logIn, cancel } = createClient(await loadPg() as Pg, server);
      const connecting = logIn().then(async () => {
        const session = new PgSession(client, cancel, schema, statementCacheSize);
        await session.run(setUp(server.parameters), []);
        if (!probed) await session.probe();
        probed = true;
        return session;
      });
      await connectWithin(timeout, connecting, () => client.connection.stream.destroy());
      return await connecting;
    },
  };
}

class PgSession implements IDriverSession {
  readonly canCarryBegin = canCarryBegin;
  readonly #wire: Wire;
  readonly #schema: Schema;
  readonly #statements: BoundedCache<Prepared>;
  /** The guarded form of each UPDATE, or `null` if the server refuses it. */
  readonly #guarded = boundedCache<string | false>(500);
  /** Behind a pooler, a name that another session also used would run that one's statement. */
  readonly #prefix = crypto.getRandomValues(new Uint8Array(8)).toHex();
  #schemaVersion = 0;
  #changesSchema = false;
  #prepared = 0;

  constructor(
    readonly native: Client,
    readonly cancel: (signal: AbortSignal) => Promise<void>,
    schema: Schema,
    cacheSize: number,
  ) {
    this.#wire = new Wire(native);
    this.#schema = schema;
    this.#statements = boundedCache(cacheSize, {
      onEvict: ({ name }) => this.#wire.forget(name),
    });
  }

  get lost(): boolean {
    return this.#wire.lost;
  }

  get inTransaction(): boolean {
    return this.native.getTransactionStatus() !== "I";
  }

  run(sql: string, values: unknown[], begun?: () => void): Promise<Result> {
    const parameters = values.map(encode);
    return new Promise((resolve, reject) =>
      this.#send(sql, parameters, begun, (exchange) => {
        if (exchange.error) reject(exchange.error);
        else resolve(exchange.toResult());
      })
    );
  }

  commitOneRow(sql: string, values: unknown[]): Promise<Result | undefined> {
    let guarded = this.#guarded.get(sql);
    if (guarded === undefined) {
      this.#guarded.set(sql, guarded = sql.startsWith("UPDATE ") ? guardOneRow(sql) : false);
    }
    if (!guarded) return Promise.resolve(undefined);
    const parameters = values.map(encode);
    return new Promise((resolve, reject) =>
      this.#send(guarded, parameters, undefined, (exchange) => {
        if (!exchange.error) return resolve(ONE_ROW);
        if (wasRefused(exchange)) this.#guarded.set(sql, false);
        else if (!hadNoEffect(exchange)) return reject(exchange.error);
        resolve(undefined);
      })
    );
  }

  gather(): () => void {
    const { stream } = this.native.connection;
    stream.cork();
    return () => stream.uncork();
  }

  openCursor(sql: string, values: unknown[], shared: boolean): Cursor {
    return declareCursor(this, sql, values, shared);
  }

  /** Checks that pg still gives the messages that reveal a stale statement. */
  async probe(): Promise<void> {
    const prepared: Prepared = { name: "" };
    const { error, started } = await new Promise<Exchange>((done) =>
      this.#wire.send("SELECT $1::text", [""], new Exchange({ prepared }, done))
    );
    if (error) throw error;
    if (!started) throw unsupportedPg("bindComplete");
    if (!prepared.parameterTypes) throw unsupportedPg("parameterDescription");
  }

  async close(): Promise<void> {
    // A server that has gone silent would never answer the goodbye.
    const timer = setTimeout(() => this.native.connection.stream.destroy(), 1000);
    await this.native.end();
    clearTimeout(timer);
  }

  /** Sends a statement, and once more if the prepared one proves stale. */
  #send(
    sql: string,
    values: Parameter[],
    begun: (() => void) | undefined,
    answer: (exchange: Exchange) => void,
  ): void {
    const done = (exchange: Exchange) => {
      const { error, tags, sending } = exchange;
      if (tags.length > 0) begun?.();
      this.#noteCommands(tags);
      if (!error) return answer(exchange);
      if (sending.prepared && !exchange.started) this.#statements.delete(sql);
      if (!this.#wasStale(exchange)) return answer(exchange);
      if (this.#wire.busy) {
        exchange.error = new NotRunError(error.message);
        return answer(exchange);
      }
      const before = sending.before && (begun ? BEGIN_AGAIN : UNDO_GUARD);
      this.#wire.send(sql, values, new Exchange({ before }, done));
    };
    this.#wire.send(sql, values, new Exchange(this.#plan(sql, values, begun && BEGIN), done));
  }

  /** Finds or names the prepared statement for some SQL, where it is safe to keep one. */
  #plan(sql: string, values: unknown[], before: string[] | undefined): Sending {
    if (this.#schemaVersion !== this.#schema.version) {
      this.#schemaVersion = this.#schema.version;
      this.#statements.clear();
    }
    const known = this.#statements.get(sql);
    if (known && !keepsValues(known.parameterTypes, values)) return { before };
    if (known && !this.inTransaction) return { prepared: known, reused: true, before };
    if (!isDataStatement(sql) && (values.length === 0 || this.inTransaction)) return { before };
    if (known) return { prepared: known, reused: true, before: GUARD, between: END_GUARD };
    const prepared = { name: `${this.#prefix}_${++this.#prepared}` };
    const kept = !hasTimeLiteral(sql) && this.#statements.set(sql, prepared).has(sql);
    return kept ? { prepared, before } : { before };
  }

  #wasStale({ error, started, sending, tags }: Exchange): boolean {
    const reached = tags.length === (sending.before?.length ?? 0);
    return !this.lost && sending.reused === true && reached && !started &&
      MAYBE_STALE.test(codeOf(error) ?? "");
  }

  /** A change counts again when its transaction ends, since only then do other sessions see it. */
  #noteCommands(tags: string[]): void {
    const changed = tags.some((tag) => INVALIDATING.test(tag));
    if (changed || this.#changesSchema && !this.inTransaction) this.#schema.version++;
    this.#changesSchema = (changed || this.#changesSchema) && this.inTransaction;
  }
}
