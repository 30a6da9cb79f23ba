import { connectWithin } from "../../connecting/connect_within.ts";
import type { ServerSettings } from "../../connecting/server_url.ts";
import { cannotConnect } from "../../database_exception.ts";
import type { DriverOptions, IDriver, IDriverSession, Result } from "../../driver.ts";
import { loadPeer, trustedAuthorities } from "../peers.ts";
import { ValueFitter } from "./value_fitter.ts";
import { ServerThread, WHICH_THREAD } from "./server_thread.ts";
import { SET_UP } from "./settings.ts";
import {
  changesMeaning,
  endsWithCall,
  startOfFinalRead,
  withLiterals,
  withoutBlankEnd,
} from "./sql_text.ts";
import { LARGEST_PACKET, type Outcome, readOutcome, readPrepared } from "./text_protocol.ts";
import { encode, IN_TRANSACTION, MORE_RESULTS, roundedFloat } from "./values.ts";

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
const PREPARE = 0x16;
const CLOSE_PREPARED = 0x19;
const SET_OPTION = 0x1b;
const MULTIPLE_STATEMENTS_ON = new Uint8Array(2);
const encoder = new TextEncoder();

/**
 * The adapter for MySQL and MariaDB through deno_mysql 2.12.1, which connects, authenticates and
 * reads the packets. Its `execute` is not used: that splices values in unsafely, decodes bytes as
 * text, overflows on large ids, leaves a procedure's results unread and disconnects on any error.
 */
export function denoMysqlDriver(server: ServerSettings, options: DriverOptions): IDriver {
  const { host, port, socket, user, password, database, tls, address } = server;
  const caCerts = trustedAuthorities("deno_mysql", server);
  const fitter = new ValueFitter(options);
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
        fitter,
      );
      await connectWithin(options.timeout, session.connect(), () => session.close());
      return session;
    },
  };
  return driver;
}

class DenoMysqlSession implements IDriverSession {
  inTransaction = false;
  readonly #connection: Connection;
  readonly #driver: IDriver;
  readonly #fitter: ValueFitter;
  #thread!: ServerThread;

  constructor(connection: Connection, driver: IDriver, fitter: ValueFitter) {
    this.#fitter = fitter;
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
    const { rows } = await this.run(`${SET_UP}; ${WHICH_THREAD}`, []);
    this.#thread = new ServerThread(this.#driver, rows[0]);
  }

  async run(text: string, given: unknown[]): Promise<Result> {
    const sql = withoutBlankEnd(text);
    const values = given.map(encode);
    await this.#fitter.fit(sql, values, (sql) => this.#describe(sql));
    if (changesMeaning(sql)) this.#fitter.clear();
    const outcomes = await this.#query(withLiterals(sql, values)).catch((error) =>
      this.#fail(error)
    );
    const outcome = outcomes.at(outcomes.at(-2)?.columnCount && endsWithCall(sql) ? -2 : -1)!;
    if (outcome.floatColumn !== undefined && startOfFinalRead(sql) >= 0) {
      throw roundedFloat(outcome.floatColumn, 'only the driver "mysql" reads its bytes');
    }
    return outcome;
  }

  cancel(): Promise<void> {
    return this.#thread.cancel();
  }

  isWorking(orEnd: boolean): Promise<boolean> {
    return this.#thread.isWorking(orEnd);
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

  get #withEof(): boolean {
    return (this.#connection.capabilities & DEPRECATE_EOF) === 0;
  }

  /** The driver drops an error's number, and an error carries no transaction status. */
  async #fail(error: Error & { errno?: unknown }): Promise<never> {
    if (this.lost || error instanceof RangeError) throw error;
    const [listed] = await this.#query("SHOW ERRORS").catch(() => (this.close(), []));
    const errors = listed?.rows ?? [];
    error.errno = (errors.find(({ Message }) => Message === error.message) ?? errors[0])?.Code;
    throw error;
  }

  async #describe(sql: string): Promise<number[]> {
    await this.#send(PREPARE, encoder.encode(sql));
    const { id, types } = await readPrepared(() => this.#nextPacket(), this.#withEof)
      .catch((error) => this.#fail(error));
    await this.#send(CLOSE_PREPARED, id);
    return types;
  }

  async #query(sql: string): Promise<Outcome[]> {
    await this.#send(QUERY, encoder.encode(sql));
    const outcomes: Outcome[] = [];
    for (let status = MORE_RESULTS; status & MORE_RESULTS;) {
      const outcome = await readOutcome(() => this.#nextPacket(), this.#withEof);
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
    if (body.length + 1 >= LARGEST_PACKET) {
      throw new RangeError("deno_mysql cannot send a statement of 16 MB, or 8 MB of values");
    }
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
