import { connectWithin } from "../../connecting/connect_within.ts";
import type { ServerSettings } from "../../connecting/server_url.ts";
import { cannotConnect } from "../../database_exception.ts";
import type { DriverOptions, IDriver, IDriverSession, Result } from "../../driver.ts";
import { cancelFrom } from "../interrupt.ts";
import { loadPeer, trustedAuthorities } from "../peers.ts";
import { LARGEST_PACKET, type Outcome, readOutcome } from "./text_protocol.ts";
import {
  endsWithCall,
  IN_TRANSACTION,
  MORE_RESULTS,
  SET_UP,
  withLiterals,
  withoutBlankEnd,
} from "./values.ts";

/** `conn` and `nextPacket` are private to the driver, which is why its version is fixed. */
interface Connection {
  readonly state: number;
  readonly capabilities: number;
  readonly conn: Deno.Conn;
  connect(): Promise<void>;
  nextPacket(): Promise<{ body: { buffer: Uint8Array } }>;
  close(): void;
}

interface DenoMysql {
  Connection: { new (config: object): Connection; prototype: Partial<Connection> };
  configLogger(config: { enable: boolean }): Promise<void>;
}

const HOW_TO_ADD = 'map "deno_mysql" to https://deno.land/x/mysql@v2.12.1/mod.ts in deno.json';
const unsupported = () =>
  cannotConnect(`this version of deno_mysql is not supported; ${HOW_TO_ADD}`);
const CONNECTED = 1;
const DEPRECATE_EOF = 1 << 24;
const FULL_AUTHENTICATION = "0104";
const QUERY = 0x03;
const SET_OPTION = 0x1b;
const MULTIPLE_STATEMENTS_ON = new Uint8Array(2);
const encoder = new TextEncoder();

/**
 * The adapter for MySQL and MariaDB through deno_mysql 2.12.1, which connects, authenticates and
 * reads the packets. Its `execute` is not used: that splices values in unsafely, decodes bytes as
 * text, overflows on large ids, leaves a procedure's results unread and disconnects on any error.
 */
export function denoMysqlDriver(server: ServerSettings, { timeout }: DriverOptions): IDriver {
  const { host, port, socket, user, password, database, tls, address } = server;
  const caCerts = trustedAuthorities("deno_mysql", server);
  const driver: IDriver = {
    address,
    codeOf: (error) => (error as { errno?: number }).errno?.toString(),
    async open() {
      const { Connection, configLogger } = await loadPeer<DenoMysql>("deno_mysql", HOW_TO_ADD);
      if (!Connection?.prototype.nextPacket) throw unsupported();
      await configLogger({ enable: false });
      const session = new DenoMysqlSession(
        new Connection({
          hostname: host,
          port,
          socketPath: socket,
          username: user,
          password,
          db: database,
          tls: tls && { mode: "verify_identity", caCerts },
        }),
        driver,
      );
      await connectWithin(timeout, session.connect(), () => session.close());
      return session;
    },
  };
  return driver;
}

class DenoMysqlSession implements IDriverSession {
  inTransaction = false;
  readonly #connection: Connection;
  readonly #driver: IDriver;
  #id: unknown;

  constructor(connection: Connection, driver: IDriver) {
    this.#driver = driver;
    this.#connection = connection;
  }

  get lost(): boolean {
    return this.#connection.state !== CONNECTED;
  }

  async connect(): Promise<void> {
    await this.#logIn();
    const { conn, capabilities } = this.#connection;
    if (!conn?.write || !capabilities || this.lost) throw unsupported();
    await this.#send(SET_OPTION, MULTIPLE_STATEMENTS_ON);
    await this.#connection.nextPacket();
    // The count of matched rows comes only in a message, so messages must be in English.
    await this.run(`SET NAMES utf8mb4; ${SET_UP}, lc_messages = 'en_US'`, []);
    this.#id = (await this.run("SELECT CONNECTION_ID() AS id", [])).rows[0]?.id;
  }

  async run(given: string, values: unknown[]): Promise<Result> {
    const sql = withoutBlankEnd(given);
    const text = encoder.encode(values.length > 0 ? withLiterals(sql, values) : sql);
    if (text.length + 1 >= LARGEST_PACKET) {
      throw new RangeError("deno_mysql cannot send a statement of 16 MB, or 8 MB of values");
    }
    const outcomes = await this.#query(text).catch(async (error) => {
      // The driver drops an error's number, and an error carries no transaction status.
      const [listed] = this.lost ? [] : await this.#query(encoder.encode("SHOW ERRORS"))
        .catch(() => (this.close(), []));
      const errors = listed?.rows ?? [];
      error.errno = (errors.find(({ Message }) => Message === error.message) ?? errors[0])?.Code;
      throw error;
    });
    return outcomes.at(outcomes.at(-2)?.columnCount && endsWithCall(sql) ? -2 : -1)!;
  }

  cancel(): Promise<void> {
    return cancelFrom(this.#driver.open(), `KILL QUERY ${this.#id}`);
  }

  close(): void {
    this.#connection.close();
  }

  /** The driver encrypts the password for MySQL 8 with the wrong hash, and is told "Access denied". */
  async #logIn(): Promise<void> {
    const connection = this.#connection;
    const { nextPacket } = connection;
    connection.nextPacket = async () => {
      const packet = await nextPacket.call(connection);
      if (packet.body.buffer.toHex() !== FULL_AUTHENTICATION) return packet;
      throw cannotConnect(
        "deno_mysql cannot do the full caching_sha2_password login that MySQL asks for after a " +
          'restart. Use the driver "mysql", or an account with mysql_native_password',
      );
    };
    await connection.connect();
    connection.nextPacket = nextPacket;
  }

  async #query(text: Uint8Array): Promise<Outcome[]> {
    await this.#send(QUERY, text);
    const outcomes: Outcome[] = [];
    const withEof = (this.#connection.capabilities & DEPRECATE_EOF) === 0;
    for (let status = MORE_RESULTS; status & MORE_RESULTS;) {
      const outcome = await readOutcome(() => this.#nextPacket(), withEof);
      outcomes.push(outcome);
      status = outcome.status;
      this.inTransaction = (status & IN_TRANSACTION) !== 0;
    }
    return outcomes;
  }

  async #nextPacket(): Promise<Uint8Array> {
    const { buffer } = (await this.#connection.nextPacket()).body;
    if (buffer.length < LARGEST_PACKET) return buffer;
    this.close();
    throw new RangeError("deno_mysql cannot read a row of 16 MB");
  }

  async #send(command: number, body: Uint8Array): Promise<void> {
    const packet = new Uint8Array(5 + body.length);
    new DataView(packet.buffer).setUint32(0, body.length + 1, true);
    packet[4] = command;
    packet.set(body, 5);
    try {
      for (let sent = 0; sent < packet.length;) {
        sent += await this.#connection.conn.write(packet.subarray(sent));
      }
    } catch (error) {
      this.close();
      throw error;
    }
  }
}
