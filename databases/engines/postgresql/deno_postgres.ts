import { dialects } from "../../../query_builders/dialects.ts";
import type { ServerSettings } from "../../connecting/server_url.ts";
import { cannotConnect, DatabaseException } from "../../database_exception.ts";
import type { DriverOptions, IDriver } from "../../driver.ts";
import { askBeside } from "../interrupt.ts";
import { loadPeer, trustedAuthorities } from "../peers.ts";
import { RowReader } from "../values.ts";
import { passwordFor, passwordNeeded } from "./environment.ts";
import { type Client, PostgresSession, type Reply } from "./session.ts";
import { PIN_SCRIPT } from "./settings.ts";
import { decoderFor, type Parameter } from "./values.ts";

interface PeerResult {
  command?: string;
  rowCount?: number;
  rows: (string | null)[][];
  rowDescription?: { columns: { name: string; typeOid: number }[] };
}

interface PeerClient {
  readonly session: { pid: number };
  connect(): Promise<void>;
  queryArray(sql: string, values?: unknown[]): Promise<PeerResult>;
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
      const { Client } = await loadPeer<{ Client: new (options: object) => PeerClient }>(
        "@db/postgres",
        'run "deno add jsr:@db/postgres@0.19.5"',
      );
      const client = new DenoPostgresClient(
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
      return await PostgresSession.open(client, { driver, server, timeout }, client.connect())
        .catch((error) => {
          throw /unset password/.test(error.message) ? passwordNeeded(server) : error;
        });
    },
  };
  return driver;
}

class DenoPostgresClient implements Client {
  lost = false;
  readonly #client: PeerClient;
  readonly #driver: IDriver;
  #socket: Deno.Conn | undefined;

  constructor(client: PeerClient, driver: IDriver) {
    this.#driver = driver;
    this.#client = client;
  }

  get pid(): number {
    return this.#client.session.pid;
  }

  /**
   * The driver sends a query with values as five writes on a socket that it keeps private, and
   * without no-delay that stalls for about 40 ms. It opens the socket before its first `await`, so
   * `Deno.connect` is swapped for that one synchronous call, during which no other code can run.
   */
  async connect(): Promise<void> {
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
  }

  /** After any error that is not the server's, the client is beyond repair. */
  async send(sql: string, values: Parameter[] = []): Promise<Reply> {
    if (values.some((value) => typeof value === "string" && value.startsWith("\ufeff"))) {
      throw new TypeError("deno-postgres would drop the byte order mark that starts this text");
    }
    const result = await this.#client.queryArray(sql, values).catch((error) => {
      if (codeOf(error) === undefined) this.lost = true;
      throw error;
    });
    return toReply(result, /;\s*[^\s;]/.test(dialects.postgresql.mask(sql)));
  }

  sendPrepared(sql: string, values: Parameter[]): Promise<Reply> {
    return this.send(sql, values);
  }

  /** After an error, the COMMIT rolls back. */
  async sendPinned(sql: string, values: Parameter[]): Promise<Reply> {
    await this.send(`BEGIN; ${PIN_SCRIPT}`);
    try {
      return await this.send(sql, values);
    } finally {
      if (!this.lost) await this.send("COMMIT");
    }
  }

  /** The driver hides the key that a CancelRequest needs. Behind a pooler the id matches nothing. */
  async cancel(): Promise<void> {
    await askBeside(
      this.#driver,
      (other) => other.run(`SELECT pg_cancel_backend(${this.pid})`, []),
    );
  }

  async close(): Promise<void> {
    try {
      await this.#client.end();
    } finally {
      // On a broken connection the driver fails to say goodbye, and then leaves its socket open.
      this.#socket?.[Symbol.dispose]();
    }
  }
}

function toReply({ command, rowCount, rows, rowDescription }: PeerResult, several: boolean): Reply {
  const columns = rowDescription?.columns ?? [];
  const summary = {
    columnCount: columns.length,
    affectedRows: Number.isInteger(rowCount) ? rowCount! : several ? 0 : rows.length,
    lastInsertId: null,
    rolledBack: command === "ROLLBACK",
    command,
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
  const reader = new RowReader(columns.map(({ name }) => name), decoders);
  return { ...summary, rows: reader.read(rows), repeatedName: reader.repeatedName };
}
