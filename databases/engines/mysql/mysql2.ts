import type { Socket } from "node:net";
import { type BoundedCache, boundedCache } from "../../../internal/bounded_cache.ts";
import { connectWithin } from "../../connecting/connect_within.ts";
import type { ServerSettings } from "../../connecting/server_url.ts";
import { nodeTls } from "../../connecting/tls.ts";
import { cannotConnect } from "../../database_exception.ts";
import type { Cursor, DriverOptions, IDriver, IDriverSession, Result } from "../../driver.ts";
import { loadMysql2 } from "../deps.ts";
import { cancelFrom } from "../interrupt.ts";
import { type Command, type Field, Mysql2Cursor, readerFor, typeCast } from "./mysql2_rows.ts";
import { openSocket } from "./socket.ts";
import {
  encode,
  endsWithCall,
  IN_TRANSACTION,
  insertId,
  SET_UP,
  withLiterals,
  withoutBlankEnd,
} from "./values.ts";

interface Header {
  affectedRows: number;
  insertId: number | string;
  serverStatus: number;
}

type Outcome = Header | unknown[][];
type Reply = [Outcome, Field[] | undefined] | [Outcome[], (Field[] | undefined)[]];

interface Prepared {
  statement: { execute(values: unknown[]): Command };
  execute(values: unknown[]): Promise<Reply>;
  close(): Promise<void>;
}

interface Client {
  threadId: number;
  connection: { query(sql: string): Command };
  on(event: "error" | "end", listener: (error?: Error) => void): void;
  query(sql: string): Promise<Reply>;
  prepare(sql: string): Promise<Prepared>;
  end(): Promise<void>;
}

interface Mysql2 {
  createConnection(options: object): Promise<Client>;
  TypedParameter: { LONGLONG: { (value: bigint): unknown; unsigned(value: bigint): unknown } };
}

/** The adapter for MySQL and MariaDB through `mysql2`. */
export function mysql2Driver(server: ServerSettings, options: DriverOptions): IDriver {
  const { host, port, user, password, database, tls, address, parameters } = server;
  // One object for all connections, since mysql2 keeps its TLS context and sessions by it.
  const ssl = nodeTls(tls);
  const driver: IDriver = {
    address,
    codeOf(error) {
      // The number, since mysql2's names are MySQL's and some mean another thing on MariaDB.
      const { errno = 0 } = error as { errno?: number };
      return errno > 0 ? String(errno) : undefined;
    },
    async open() {
      const mysql2 = await loadMysql2() as Mysql2;
      const { socket, stream } = await openSocket(server);
      const client = await mysql2.createConnection({
        // mysql2 gives TLS a name only if it is no IP address, and without one any certificate for
        // localhost would pass. TLS drops the final dot again.
        host: /^[\d.]+$|:/.test(host) ? `${host}.` : host,
        port,
        user,
        password,
        database,
        ssl,
        allowPublicKeyRetrieval: parameters.allowPublicKeyRetrieval === "true",
        serverPublicKey: parameters.serverPublicKey,
        stream: () => stream,
        connectTimeout: options.timeout,
        flags: ["-LOCAL_FILES"],
        // Only for SQL without values: values are always bound by the server, to one statement.
        multipleStatements: true,
        rowsAsArray: true,
        supportBigNumbers: true,
        // Its own dates take year 1 for 1901 or 2001, and May 0 for April 30.
        dateStrings: true,
        typeCast,
        jsonStrings: true,
        trace: false,
      }).catch((cause) => {
        // mysql2 leaves the socket open after a failed handshake, which keeps the process alive.
        stream.destroy();
        if (!/allowPublicKeyRetrieval/.test(cause.message)) throw cause;
        throw cannotConnect(
          `${address} needs the password encrypted, and this connection has no TLS. Turn TLS on, ` +
            "add serverPublicKey=FILE to the URL, or on a network that you trust add " +
            "allowPublicKeyRetrieval=true",
          cause,
        );
      });
      const session = new Mysql2Session(mysql2, client, socket, driver, options.statementCacheSize);
      // A proxy may accept the login by itself, and then wait for a server that is gone.
      await connectWithin(options.timeout, session.run(SET_UP, []), () => session.close());
      return session;
    },
  };
  return driver;
}

const TOO_MANY_STATEMENTS = 1461;
/** These commit as DDL does, but answer with rows, which carry no status. */
const MAINTENANCE = /\b(?:ANALYZE|CHECK|OPTIMIZE|REPAIR)\s+(?:\w+\s+)?TABLE/i;

class Mysql2Session implements IDriverSession {
  lost = false;
  inTransaction = false;
  readonly #mysql2: Mysql2;
  readonly #client: Client;
  readonly #socket: Socket;
  readonly #prepared: BoundedCache<Prepared>;
  readonly #driver: IDriver;
  #running = false;
  #cursor: Mysql2Cursor | undefined;

  constructor(mysql2: Mysql2, client: Client, socket: Socket, driver: IDriver, cacheSize: number) {
    this.#driver = driver;
    this.#mysql2 = mysql2;
    this.#client = client;
    this.#socket = socket;
    this.#prepared = boundedCache(cacheSize, { onEvict: (statement) => this.#drop(statement) });
    const lose = (error = new Error("Connection terminated")) => {
      this.lost = true;
      this.#cursor?.end(error);
    };
    client.on("error", lose);
    client.on("end", () => lose());
  }

  async run(text: string, values: unknown[]): Promise<Result> {
    const sql = withoutBlankEnd(text);
    const bound = values.map(encode);
    if (this.#cursor) await this.#cursor.readAhead();
    this.#running = true;
    try {
      const reply = await (bound.length > 0 ? this.#execute(sql, bound) : this.#client.query(sql));
      const result = this.#toResult(reply, sql);
      if (this.inTransaction && bound.length === 0 && MAINTENANCE.test(sql)) {
        await this.#learnStatus();
      }
      return result;
    } catch (error) {
      // An error carries no status, and a deadlock or a failed DDL statement ends the transaction.
      await this.#learnStatus();
      throw error;
    } finally {
      this.#running = false;
    }
  }

  openCursor(text: string, values: unknown[], shared: boolean): Cursor {
    let cursor: Mysql2Cursor | undefined;
    return {
      get repeatedName() {
        return cursor?.repeatedName;
      },
      read: async () => {
        try {
          cursor ??= await this.#startCursor(withoutBlankEnd(text), values.map(encode));
          return await cursor.read();
        } catch (error) {
          await this.#learnStatus();
          throw error;
        }
      },
      close: async () => {
        if (!cursor || await cursor.skipFew()) return;
        // The server sends every row unless it is stopped, and megabytes are already on their way.
        const stopped = await this.cancel().then(() => true, () => false);
        if (!shared) await this.close();
        else {
          await cursor.skipAll();
          // A KILL that came too late for the statement must not hit the next one.
          if (stopped) await this.#client.query("DO 0").catch(() => {});
        }
      },
    };
  }

  cancel(): Promise<void> {
    return cancelFrom(this.#driver.open(), `KILL QUERY ${this.#client.threadId}`);
  }

  async close(): Promise<void> {
    try {
      if (!this.lost && !this.#running && !this.#cursor) await this.#client.end();
    } finally {
      this.lost = true;
      this.#cursor?.end(new Error("Connection terminated"));
      this.#socket.destroy();
    }
  }

  async #startCursor(sql: string, values: unknown[]): Promise<Mysql2Cursor> {
    await this.#cursor?.readAhead();
    const { connection } = this.#client;
    const prepared = values.length > 0 ? await this.#prepare(sql) : undefined;
    const command = prepared?.statement.execute(values.map((value) => this.#bind(value))) ??
      connection.query(values.length > 0 ? withLiterals(sql, values) : sql);
    return this.#cursor = new Mysql2Cursor(command, this.#socket, () => {
      this.#cursor = undefined;
      if (prepared) this.#drop(prepared);
    });
  }

  async #learnStatus(): Promise<void> {
    try {
      this.#toResult(await this.#client.query("DO 0"), "");
    } catch {
      this.lost = true;
    }
  }

  /** mysql2 would send a number as a double and a bigint as text, and both lose digits in sums. */
  #bind(value: unknown): unknown {
    if (typeof value !== "bigint") return value;
    const { LONGLONG } = this.#mysql2.TypedParameter;
    if (BigInt.asIntN(64, value) === value) return LONGLONG(value);
    return BigInt.asUintN(64, value) === value ? LONGLONG.unsigned(value) : String(value);
  }

  async #execute(sql: string, values: unknown[]): Promise<Reply> {
    const known = this.#prepared.get(sql);
    const statement = known ?? await this.#prepare(sql);
    if (!statement) return await this.#client.query(withLiterals(sql, values));
    const kept = known || this.#prepared.set(sql, statement).has(sql);
    try {
      return await statement.execute(values.map((value) => this.#bind(value)));
    } finally {
      if (!kept) this.#drop(statement);
    }
  }

  /** Gives nothing if the server is at `max_prepared_stmt_count`, which all its clients share. */
  async #prepare(sql: string): Promise<Prepared | undefined> {
    try {
      return await this.#client.prepare(sql);
    } catch (error) {
      if ((error as { errno?: number }).errno !== TOO_MANY_STATEMENTS) throw error;
      this.#prepared.clear();
    }
  }

  #drop(statement: Prepared): void {
    if (!this.lost) statement.close().catch(() => this.lost = true);
  }

  #toResult([outcome, fields]: Reply, sql: string): Result {
    const several = Array.isArray(outcome) &&
      (fields?.[0] === undefined || Array.isArray(fields[0]));
    const outcomes = (several ? outcome : [outcome]) as Outcome[];
    const fieldLists = (several ? fields ?? [] : [fields]) as Field[][];
    const header = outcomes.findLast((each): each is Header => !Array.isArray(each));
    if (header) this.inTransaction = (header.serverStatus & IN_TRANSACTION) !== 0;
    const last = outcomes.length - (Array.isArray(outcomes.at(-2)) && endsWithCall(sql) ? 2 : 1);
    const cells = outcomes[last];
    if (Array.isArray(cells)) {
      const columns = fieldLists[last];
      const reader = readerFor(columns);
      const rows = reader.read(cells);
      return {
        rows,
        columnCount: columns.length,
        repeatedName: reader.repeatedName,
        affectedRows: rows.length,
        lastInsertId: null,
      };
    }
    const lastInsertId = insertId(BigInt(cells.insertId));
    return { rows: [], columnCount: 0, affectedRows: cells.affectedRows, lastInsertId };
  }
}
