import { dialects } from "../../../query_builders/dialects.ts";
import { maskSql } from "../../../query_builders/scanning/mask_sql.ts";
import { connectWithin } from "../../connecting/connect_within.ts";
import type { ServerSettings } from "../../connecting/server_url.ts";
import { cannotConnect, DatabaseException } from "../../database_exception.ts";
import type { Cursor, DriverOptions, IDriver, IDriverSession, Result } from "../../driver.ts";
import { cancelFrom } from "../interrupt.ts";
import { loadPeer, trustedAuthorities } from "../peers.ts";
import { RowReader } from "../values.ts";
import { declareCursor } from "./cursor.ts";
import { passwordFor, passwordNeeded } from "./environment.ts";
import { decoderFor, encode, setUp } from "./values.ts";

interface Reply {
  command?: string;
  rowCount?: number;
  rows: (string | null)[][];
  rowDescription?: { columns: { name: string; typeOid: number }[] };
}

interface Client {
  readonly session: { pid: number };
  connect(): Promise<void>;
  queryArray(sql: string, values?: unknown[]): Promise<Reply>;
  end(): Promise<void>;
}

const codeOf = (error: unknown) => (error as { fields?: { code: string } }).fields?.code;

/** The adapter for PostgreSQL through deno-postgres. Its own pool and transactions are not used. */
export function denoPostgresDriver(server: ServerSettings, { timeout }: DriverOptions): IDriver {
  const { host, port, socket, user, database, tls, address, parameters } = server;
  const caCertificates = trustedAuthorities("deno-postgres", server);
  if (parameters.sslnegotiation === "direct") {
    throw cannotConnect("deno-postgres cannot do sslnegotiation=direct");
  }
  const driver: IDriver = {
    address,
    codeOf,
    async open() {
      // It cannot bind, but always checks the certificate and name, which also keeps a relay out.
      if (parameters.channel_binding === "require" && !tls) {
        throw cannotConnect("channel_binding=require needs TLS with a trusted certificate");
      }
      const { Client } = await loadPeer<{ Client: new (options: object) => Client }>(
        "@db/postgres",
        'run "deno add jsr:@db/postgres@0.19.5"',
      );
      const session = new DenoPostgresSession(
        new Client({
          hostname: socket ?? host,
          host_type: socket ? "socket" : "tcp",
          port,
          user,
          password: passwordFor(server),
          database: database ?? user,
          applicationName: parameters.application_name,
          options: parameters.options,
          tls: socket ? undefined : { enabled: !!tls, enforce: !!tls, caCertificates },
          // Otherwise it reconnects unseen, and the rest of a transaction commits bit by bit.
          connection: { attempts: 0 },
          controls: { decodeStrategy: "string" },
        }),
        driver,
      );
      await connectWithin(timeout, session.connect(setUp(parameters)), () => session.close()).catch(
        (error) => {
          throw /unset password/.test(error.message) ? passwordNeeded(server) : error;
        },
      );
      return session;
    },
  };
  return driver;
}

const CONTROLS_TRANSACTION = /(?:^|;)\s*(?:BEGIN|START|COMMIT|END|ROLLBACK|ABORT|PREPARE)\b/i;

class DenoPostgresSession implements IDriverSession {
  lost = false;
  inTransaction = false;
  readonly #client: Client;
  readonly #driver: IDriver;
  #socket: Deno.Conn | undefined;

  constructor(client: Client, driver: IDriver) {
    this.#driver = driver;
    this.#client = client;
  }

  /**
   * The driver sends a query with values as five writes on a socket that it keeps private, and
   * without no-delay that stalls for about 40 ms. It opens the socket before its first `await`, so
   * `Deno.connect` is swapped for that one synchronous call, during which no other code can run.
   */
  async connect(setUp: string): Promise<void> {
    const original = Deno.connect;
    Reflect.set(Deno, "connect", async (options: Deno.ConnectOptions) => {
      const socket = this.#socket = await original(options);
      socket.setNoDelay(true);
      return socket;
    });
    let connecting;
    try {
      connecting = this.#client.connect();
    } finally {
      Reflect.set(Deno, "connect", original);
    }
    await connecting;
    await this.#query(setUp);
  }

  async run(sql: string, values: unknown[]): Promise<Result> {
    const encoded = values.map(encode);
    if (encoded.some((value) => typeof value === "string" && value.startsWith("\ufeff"))) {
      throw new TypeError("deno-postgres would drop the byte order mark that starts this text");
    }
    const code = maskSql(dialects.postgresql, sql);
    let reply: Reply | undefined;
    try {
      reply = await this.#query(sql, encoded);
      return toResult(reply, /;\s*[^\s;]/.test(code));
    } finally {
      if (!this.lost && CONTROLS_TRANSACTION.test(code)) await this.#learnStatus(sql, reply);
    }
  }

  openCursor(sql: string, values: unknown[], shared: boolean): Cursor {
    return declareCursor(this, sql, values, shared);
  }

  /** The driver hides the key that a CancelRequest needs. Behind a pooler the id matches nothing. */
  cancel(): Promise<void> {
    return cancelFrom(this.#driver.open(), `SELECT pg_cancel_backend(${this.#client.session.pid})`);
  }

  async close(): Promise<void> {
    try {
      await this.#client.end();
    } finally {
      // On a broken connection the driver fails to say goodbye, and then leaves its socket open.
      this.#socket?.[Symbol.dispose]();
    }
  }

  /** After any error that is not the server's, the client is beyond repair. */
  async #query(sql: string, values?: unknown[]): Promise<Reply> {
    try {
      return await this.#client.queryArray(sql, values);
    } catch (error) {
      if (codeOf(error) === undefined) this.lost = true;
      throw error;
    }
  }

  /** The driver drops the server's word on whether a transaction is open, so this asks again. */
  async #learnStatus(sql: string, reply: Reply | undefined): Promise<void> {
    if (reply?.command === "BEGIN") this.inTransaction = true;
    else if (reply && (sql === "COMMIT" || sql === "ROLLBACK")) this.inTransaction = false;
    else {
      // The two differ except in a transaction's first statement. In a failed one, asking fails.
      this.inTransaction = await this.#query("SELECT now() <> statement_timestamp()")
        .then(({ rows }) => rows[0][0] === "t", () => true);
    }
  }
}

function toResult({ command, rowCount, rows, rowDescription }: Reply, several: boolean): Result {
  const columns = rowDescription?.columns ?? [];
  const summary = {
    columnCount: columns.length,
    affectedRows: Number.isInteger(rowCount) ? rowCount! : several ? 0 : rows.length,
    lastInsertId: null,
    rolledBack: command === "ROLLBACK",
  };
  if (several && rows.length > 0) {
    return {
      ...summary,
      get rows(): never {
        throw new DatabaseException(
          "The statements have run, but deno-postgres mixes up the rows of several statements: " +
            "send a query alone",
        );
      },
    };
  }
  const decoders = columns.map(({ typeOid }) => decoderFor(typeOid));
  return { ...summary, rows: new RowReader(columns.map(({ name }) => name), decoders).read(rows) };
}
