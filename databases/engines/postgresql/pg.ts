import { BoundedCache } from "../../../internal/bounded_cache.ts";
import { connectWithin } from "../../connecting/connect_within.ts";
import type { ServerSettings } from "../../connecting/server_url.ts";
import {
  type DriverOptions,
  type IDriver,
  type IDriverSession,
  noteColumns,
  type Result,
} from "../../driver.ts";
import { loadPg } from "../deps.ts";
import { type Client, createClient, type Pg, type Reply, unsupportedPg } from "./pg_client.ts";
import { encode, setUp } from "./values.ts";

/** What the sessions of one pool share: a count of the schema changes made through it. */
interface Schema {
  version: number;
}

/** The classes of error that a statement prepared against an older schema can cause. */
const MAYBE_STALE = /^(?:0A|22|26|42)/;
/** Commands after which prepared statements may be gone, or have the wrong parameter types. */
const INVALIDATING = new Set(["ALTER", "DROP", "DISCARD", "DEALLOCATE"]);

const codeOf = (error: unknown) => (error as { code?: string }).code;

/** The adapter for PostgreSQL through `pg`. */
export function pgDriver(server: ServerSettings, options: DriverOptions): IDriver {
  const schema = { version: 0 };
  let probed = false;
  return {
    address: server.address,
    codeOf,
    async open() {
      const pg = await loadPg() as Pg;
      const { client, logIn } = createClient(pg, server);
      const session = new PgSession(pg, client, schema, options.statementCacheSize);
      const connecting = logIn().then(async () => {
        await session.run(setUp(server.parameters), []);
        if (!probed) await session.probe();
        probed = true;
      });
      await connectWithin(options.timeout, connecting, () => client.connection.stream.destroy());
      return session;
    },
  };
}

class PgSession implements IDriverSession {
  lost = false;
  readonly #pg: Pg;
  readonly #client: Client;
  readonly #schema: Schema;
  readonly #names: BoundedCache<string>;
  /** Behind a pooler, a name that another session also used would run that one's statement. */
  readonly #prefix = crypto.randomUUID();
  #schemaVersion = 0;
  #prepared = 0;
  /** Whether the server has begun to run the statement. A stale one fails before that. */
  #started = false;
  #onReady: (() => void) | undefined;

  constructor(pg: Pg, client: Client, schema: Schema, cacheSize: number) {
    this.#pg = pg;
    this.#client = client;
    this.#schema = schema;
    this.#names = new BoundedCache(cacheSize, {
      onEvict: (name) => {
        client.connection.close({ type: "S", name });
        delete client.connection.parsedStatements[name];
      },
    });
    const lose = () => {
      this.lost = true;
      this.#onReady?.();
    };
    // Without a listener for errors, a lost connection ends the process.
    client.on("error", lose);
    client.on("end", lose);
    client.on("drain", () => this.#onReady?.());
    client.connection.on("bindComplete", () => this.#started = true);
  }

  get native(): Client {
    return this.#client;
  }

  get inTransaction(): boolean {
    return this.#client.getTransactionStatus() !== "I";
  }

  run(sql: string, values: unknown[]): Promise<Result> {
    for (let index = 0; index < values.length; index++) values[index] = encode(values[index]);
    // A stale statement can be prepared again, but its error would already have ended a transaction.
    if (values.length === 0 || this.inTransaction) return this.#send(sql, values);
    if (this.#schemaVersion !== this.#schema.version) {
      this.#schemaVersion = this.#schema.version;
      this.#names.clear();
    }
    const known = this.#names.get(sql);
    if (known) return this.#send(sql, values, known, true);
    const name = `${this.#prefix}_${++this.#prepared}`;
    return this.#send(sql, values, this.#names.add(sql, name) ? name : undefined);
  }

  /** Checks that pg still gives the signals on which recovering from an error depends. */
  async probe(): Promise<void> {
    let drained = false;
    this.#onReady = () => drained = true;
    await this.#send("SELECT $1::text", [""]);
    if (!this.#started) throw unsupportedPg("bindComplete");
    if (!drained) throw unsupportedPg("drain");
    if (!this.#client.readyForQuery) throw unsupportedPg("readyForQuery");
  }

  async close(): Promise<void> {
    // A server that has gone silent would never answer the goodbye.
    const timer = setTimeout(() => this.#client.connection.stream.destroy(), 1000);
    await this.#client.end();
    clearTimeout(timer);
  }

  /** Builds pg's query object itself, which spares pg a slow copy of a configuration. */
  #send(sql: string, values: unknown[], name?: string, reused = false): Promise<Result> {
    return new Promise((resolve) => {
      const query = new this.#pg.Query(sql, values, (error, reply) => {
        resolve(error ? this.#recover(error, sql, values, reused) : this.#toResult(reply));
      });
      query.name = name;
      this.#started = false;
      this.#client.query(query);
    });
  }

  async #recover(error: Error, sql: string, values: unknown[], reused: boolean): Promise<Result> {
    // pg reports an error before the server says what became of the session and its transaction.
    if (!this.lost && !this.#client.readyForQuery) {
      await new Promise<void>((resolve) => this.#onReady = resolve);
    }
    if (!this.lost && reused && !this.#started && MAYBE_STALE.test(codeOf(error) ?? "")) {
      this.#names.delete(sql);
      return await this.#send(sql, values);
    }
    throw error;
  }

  #toResult(replies: Reply | Reply[]): Result {
    if (Array.isArray(replies)) return replies.map((reply) => this.#toResult(reply)).pop()!;
    const { command, rows, rowCount, fields } = replies;
    if (INVALIDATING.has(command!)) this.#schema.version++;
    if (rows.length > 0 && Object.keys(rows[0]).length < fields.length) {
      noteColumns(rows, fields.map(({ name }) => name));
    }
    return {
      rows,
      columnCount: fields.length,
      affectedRows: rowCount ?? rows.length,
      lastInsertId: null,
      rolledBack: command === "ROLLBACK",
    };
  }
}
