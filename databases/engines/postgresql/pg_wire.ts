import { noteColumns, type Result, type Row } from "../../driver.ts";
import type { Client, Connection } from "./pg_client.ts";
import { Messages, type Parameter } from "./pg_messages.ts";
import { decoderFor } from "./values.ts";

/** How to read the rows of a result. */
interface Columns {
  readonly names: readonly string[];
  readonly decoders: readonly ((text: string) => unknown)[];
  /** Copying it gives all rows one shape, and makes `__proto__` a column. */
  readonly blank: Row;
  readonly repeatsName: boolean;
}

/** A statement that the server keeps. */
export interface Prepared {
  readonly name: string;
  /** Known after its first run. The server refuses to run it if they would change. */
  columns?: Columns;
  /** The OIDs that the server chose when it prepared the statement. */
  parameterTypes?: readonly number[];
}

/** What is sent with a statement. With none of these and no values, it goes as plain text. */
export interface Sending {
  readonly prepared?: Prepared;
  /** Whether `prepared` was sent to the server earlier. */
  readonly reused?: boolean;
  /** Commands that go first. If one fails, the server skips the statement. */
  readonly before?: readonly string[];
  /** A command to run between binding the statement and executing it. */
  readonly between?: string;
}

const NO_COLUMNS: Columns = { names: [], decoders: [], blank: {}, repeatsName: false };

/** A statement on its way, and the answer so far. */
export class Exchange {
  error: Error | undefined;
  /** The tags of the commands that have finished, such as `UPDATE 1`. */
  readonly tags: string[] = [];
  binds = 0;
  rows: Row[] = [];
  columns: Columns;
  /** Whether the rows belong to a command that has finished. */
  complete = false;

  constructor(readonly sending: Sending, readonly done: (exchange: Exchange) => void) {
    this.columns = sending.prepared?.columns ?? NO_COLUMNS;
  }

  /** Whether the server began to run the statement. A stale one fails before that. */
  get started(): boolean {
    return this.binds > (this.sending.before?.length ?? 0);
  }

  toResult(): Result {
    const { rows, columns, tags } = this;
    const tag = tags[tags.length - 1] ?? "";
    const count = parseInt(tag.slice(tag.lastIndexOf(" ") + 1));
    if (columns.repeatsName) noteColumns(rows, columns.names);
    return {
      rows,
      columnCount: columns.names.length,
      affectedRows: Number.isNaN(count) ? rows.length : count,
      lastInsertId: null,
      rolledBack: tag === "ROLLBACK",
    };
  }
}

/**
 * Sends statements without waiting for earlier answers, and reads the answers in order. To pg it is
 * one custom query, as a pg-cursor is. pg's own queries ask for their columns on every run, and
 * cannot make one statement depend on another.
 */
export class Wire {
  lost = false;
  readonly #client: Client;
  readonly #connection: Connection;
  readonly #messages = new Messages();
  readonly #queue: Exchange[] = [];
  readonly #forgotten: string[] = [];

  /** Takes a client that has logged in, so that pg's own listeners run before these. */
  constructor(client: Client) {
    this.#client = client;
    this.#connection = client.connection;
    client.on("error", (error) => this.#lose(error));
    client.on("end", () => this.#lose(new Error("Connection terminated")));
    this.#connection.on("bindComplete", () => this.#queue[0] && this.#queue[0].binds++);
    this.#connection.on("parameterDescription", ({ dataTypeIDs }) => {
      const prepared = this.#queue[0]?.sending.prepared;
      if (prepared) prepared.parameterTypes = dataTypeIDs;
    });
    // After an error pg tells its query nothing more, yet only this says what became of the session.
    this.#connection.on("readyForQuery", () => this.#finish());
  }

  get busy(): boolean {
    return this.#queue.length > 0;
  }

  /** Drops a prepared statement, along with the next statement that is sent. */
  forget(name: string): void {
    this.#forgotten.push(name);
  }

  send(sql: string, values: Parameter[], exchange: Exchange): void {
    const messages = this.#messages;
    const { prepared, reused, before, between } = exchange.sending;
    while (this.#forgotten.length > 0) {
      this.#connection.close({ type: "S", name: this.#forgotten.pop()! });
    }
    try {
      if (values.length === 0 && !prepared && !before) messages.query(sql);
      else {
        for (const command of before ?? []) this.#command(command);
        if (!reused) messages.parse(sql, prepared?.name);
        messages.bind(prepared?.name, values);
        // A portal of its own, since the unnamed one holds the statement.
        if (between) this.#command(between, "opulent_between");
        if (!prepared) messages.describe("P");
        else if (!prepared.columns) messages.describe("S", prepared.name);
        messages.execute();
        messages.sync();
      }
    } catch (error) {
      messages.take(); // Half a message must not go out with the next.
      throw error;
    }
    if (this.#queue.push(exchange) === 1) this.#client.query(this);
    const bytes = messages.take();
    const { stream } = this.#connection;
    if (stream.writable) stream.write(bytes);
  }

  // pg calls the methods from here to `handleError`.

  submit(): void {}
  handleEmptyQuery(): void {}
  handleReadyForQuery(): void {}
  handleCopyData(): void {}

  handleCopyInResponse(): void {
    this.#connection.sendCopyFail("COPY from the client is not supported");
  }

  handleRowDescription({ fields }: { fields: { name: string; dataTypeID: number }[] }): void {
    const exchange = this.#queue[0];
    const names = fields.map(({ name }) => name);
    const blank = Object.fromEntries(names.map((name) => [name, null]));
    const decoders = fields.map(({ dataTypeID }) => decoderFor(dataTypeID));
    const repeatsName = Object.keys(blank).length < names.length;
    exchange.columns = { names, decoders, blank, repeatsName };
    exchange.rows = [];
    exchange.complete = false;
  }

  handleDataRow({ fields }: { fields: (string | null)[] }): void {
    const exchange = this.#queue[0];
    const { names, decoders, blank } = exchange.columns;
    const row = { ...blank };
    try {
      for (let column = 0; column < names.length; column++) {
        const text = fields[column];
        row[names[column]] = text === null ? null : decoders[column](text);
      }
      exchange.rows.push(row);
    } catch (error) {
      exchange.error ??= error as Error;
    }
  }

  handleCommandComplete({ text }: { text: string }): void {
    const exchange = this.#queue[0];
    exchange.tags.push(text);
    // Only plain text, which binds nothing, can hold several statements. The last one counts.
    if (exchange.binds > 0) return;
    if (exchange.complete) [exchange.rows, exchange.columns] = [[], NO_COLUMNS];
    exchange.complete = true;
  }

  handleError(error: Error): void {
    if (this.#queue.length > 0) this.#queue[0].error ??= error;
  }

  #command(text: string, portal?: string): void {
    this.#messages.parse(text);
    this.#messages.bind("", [], portal);
    this.#messages.execute(portal);
    if (portal) this.#messages.closePortal(portal);
  }

  #finish(): void {
    const exchange = this.#queue.shift();
    if (!exchange) return;
    if (this.#queue.length > 0) this.#client.query(this);
    const { prepared } = exchange.sending;
    if (prepared && !exchange.error) prepared.columns = exchange.columns;
    exchange.done(exchange);
  }

  #lose(error: Error): void {
    this.lost = true;
    for (const exchange of this.#queue.splice(0)) {
      exchange.error ??= error;
      exchange.done(exchange);
    }
  }
}
