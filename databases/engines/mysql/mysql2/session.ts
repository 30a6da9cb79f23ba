import type { Cursor, IDriver, IDriverSession, Result } from "../../../driver.ts";
import { type Connection, type Field, type Outcome, readerFor, type Summary } from "./api.ts";
import { Mysql2Cursor, type Socket } from "./cursor.ts";
import { Mysql2Statements, type StatementOptions } from "./statements.ts";
import { ServerThread, WHICH_THREAD } from "../server_thread.ts";
import { SET_UP } from "../settings.ts";
import { endsWithCall, startOfFinalRead, withoutBlankEnd } from "../sql_text.ts";
import { encode, IN_TRANSACTION, insertId, type Value } from "../values.ts";

const CANNOT_CONVERT = 3988;
/** A write compared text that is no number with a number, and was undone. */
const NOT_A_NUMBER = 1292;
const SELECT = /^[\s(]*(?:SELECT|WITH)\b/i;
/** These commit as DDL does, but answer with rows, which carry no status. */
const MAINTENANCE = /\b(?:ANALYZE|CHECK|OPTIMIZE|REPAIR)\s+(?:\w+\s+)?TABLE/i;

/** One connection through `mysql2`. */
export class Mysql2Session implements IDriverSession {
  lost = false;
  inTransaction = false;
  readonly #connection: Connection;
  readonly #socket: Socket;
  readonly #driver: IDriver;
  readonly #statements: Mysql2Statements;
  #thread!: ServerThread;
  #running = false;
  #cursor: Mysql2Cursor | undefined;
  /** The columns of the last result. */
  #fields: Field[] = [];

  constructor(
    connection: Connection,
    socket: Socket,
    options: StatementOptions & { driver: IDriver },
  ) {
    this.#connection = connection;
    this.#socket = socket;
    this.#driver = options.driver;
    this.#statements = new Mysql2Statements(connection, options);
    connection.on("error", (error) => this.#lose(error));
    connection.on("end", () => this.#lose());
  }

  get native(): Connection {
    return this.#connection;
  }

  async logIn(): Promise<void> {
    this.#running = true;
    await new Promise<void>((resolve, reject) => {
      this.#connection.connect((error) => error ? reject(error) : resolve());
    });
    const { rows } = await this.run(`${SET_UP}; ${WHICH_THREAD}`, []);
    this.#thread = new ServerThread(this.#driver, rows[0], this.#connection.threadId);
  }

  async run(text: string, given: unknown[]): Promise<Result> {
    const sql = withoutBlankEnd(text);
    const values = given.map(encode);
    if (this.#cursor) await this.#cursor.readAhead();
    this.#running = true;
    try {
      return await (values.length > 0 ? this.#runBound(sql, values) : this.#runScript(sql));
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
        this.#running = true;
        try {
          cursor ??= await this.#startCursor(withoutBlankEnd(text), values.map(encode));
          return await cursor.read();
        } catch (error) {
          await this.#learnStatus();
          throw error;
        } finally {
          this.#running = false;
        }
      },
      close: async () => {
        if (!cursor || await cursor.skipFew()) return;
        // The server sends every row unless it is stopped, and megabytes are already on their way.
        const stopped = await this.cancel().then(() => true, () => false);
        if (!shared) return await this.close();
        await cursor.skipAll();
        // A KILL that came too late for the statement must not hit the next one.
        if (stopped) await this.#send("DO 0", []).catch(() => {});
      },
    };
  }

  cancel(): Promise<void> {
    return this.#thread.cancel();
  }

  isWorking(orEnd: boolean): Promise<boolean> {
    return this.#thread.isWorking(orEnd);
  }

  async close(): Promise<void> {
    if (!this.lost && !this.#running && !this.#cursor) {
      await new Promise<void>((done) => this.#connection.end(done));
    }
    this.#lose();
    this.#socket.destroy();
  }

  #lose(error = new Error("Connection terminated")): void {
    this.lost = true;
    this.#cursor?.end(error);
  }

  /** Sends a statement again if its outcome shows that a column was altered since it was prepared. */
  async #runBound(sql: string, values: Value[]): Promise<Result> {
    const statements = this.#statements;
    try {
      const result = await this.#send(sql, values.slice());
      if (result.columnCount === 0 || !statements.showsAlteredColumn(this.#fields)) return result;
      if (!await statements.wasMisfitted(sql, values) || !SELECT.test(sql)) return result;
    } catch (error) {
      const { errno } = error as { errno?: number };
      // A kept statement holds on to the character set that a column had.
      const isOutdated = errno === CANNOT_CONVERT
        ? statements.forget(sql)
        : errno === NOT_A_NUMBER && !endsWithCall(sql) &&
          await statements.wasMisfitted(sql, values);
      if (!isOutdated) throw error;
    }
    return await this.#send(sql, values);
  }

  /** Runs SQL without values. A read at the end of several statements goes alone, to be prepared. */
  async #runScript(sql: string): Promise<Result> {
    const start = sql.includes(";") ? startOfFinalRead(sql) : 0;
    if (start > 0) await this.#send(sql.slice(0, start - 1), []);
    const result = await this.#send(start > 0 ? sql.slice(start) : sql, []);
    if (this.inTransaction && MAINTENANCE.test(sql)) await this.#learnStatus();
    return result;
  }

  async #startCursor(sql: string, values: Value[]): Promise<Mysql2Cursor> {
    await this.#cursor?.readAhead();
    // A stream is not sent again, so it does not risk an outdated statement.
    const send = await this.#statements.ready(sql, values, true);
    return this.#cursor = new Mysql2Cursor(send(), this.#socket, () => this.#cursor = undefined);
  }

  async #learnStatus(): Promise<void> {
    await this.#send("DO 0", []).catch(() => this.#lose());
  }

  async #send(sql: string, values: Value[]): Promise<Result> {
    const send = await this.#statements.ready(sql, values);
    const [outcomes, fieldLists] = await new Promise<[Outcome[], Field[][]]>((resolve, reject) => {
      send((error, outcome, fields) => {
        if (error) return reject(error);
        const several = Array.isArray(outcome) && (!fields?.[0] || Array.isArray(fields[0]));
        resolve((several ? [outcome, fields] : [[outcome], [fields]]) as [Outcome[], Field[][]]);
      });
    });
    const summary = outcomes.findLast((each): each is Summary => !Array.isArray(each));
    if (summary) this.inTransaction = (summary.serverStatus & IN_TRANSACTION) !== 0;
    const last = outcomes.length - (Array.isArray(outcomes.at(-2)) && endsWithCall(sql) ? 2 : 1);
    return toResult(outcomes[last], this.#fields = fieldLists?.[last]);
  }
}

function toResult(outcome: Outcome, fields: Field[]): Result {
  if (Array.isArray(outcome)) {
    const reader = readerFor(fields);
    const rows = reader.read(outcome);
    const { repeatedName } = reader;
    return {
      rows,
      columnCount: fields.length,
      repeatedName,
      affectedRows: rows.length,
      lastInsertId: null,
    };
  }
  const lastInsertId = insertId(BigInt(outcome.insertId));
  return { rows: [], columnCount: 0, affectedRows: outcome.affectedRows, lastInsertId };
}
