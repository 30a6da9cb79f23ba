import { parseInstant, secondsOf, toDate } from "../../../internal/instants.ts";
import { BATCH_ROWS, type Row } from "../../driver.ts";
import { narrowInteger, RowReader } from "../values.ts";
import { BIGINT, BINARY_CHARSET, FLOAT, shortenFloat } from "./values.ts";

export interface Field {
  name: string;
  columnType: number;
  characterSet: number;
}

/** A statement that mysql2 was given no callback for, and so reports row by row. */
export interface Command {
  on(event: "fields", listener: (fields?: Field[]) => void): void;
  on(event: "result", listener: (cells: unknown[]) => void): void;
  on(event: "error" | "end", listener: (error?: Error) => void): void;
}

interface Socket {
  pause(): void;
  resume(): void;
}

export function readerFor(fields: Field[]): RowReader<unknown> {
  return new RowReader(fields.map(({ name }) => name), fields.map(decoderFor));
}

function decoderFor({ columnType, characterSet }: Field): (cell: unknown) => unknown {
  if (columnType === FLOAT) return (cell) => shortenFloat(cell as number);
  if (columnType === BIGINT) {
    return (cell) => typeof cell === "string" ? narrowInteger(BigInt(cell)) : cell;
  }
  if (characterSet !== BINARY_CHARSET) return (cell) => cell;
  // A Buffer is a view into the driver's own memory, and is not equal to a Uint8Array.
  return (cell) => cell instanceof Uint8Array ? new Uint8Array(cell) : cell;
}

/** Reads times from their bytes. Having mysql2 print them, to parse them again, takes twice as long. */
export function typeCast(
  field: { type: string; buffer(): Uint8Array | null },
  next: () => unknown,
) {
  if (field.type !== "DATETIME" && field.type !== "TIMESTAMP") return next();
  const bytes = field.buffer();
  return bytes && (bytes.length > 11 ? fromText(bytes) : fromBinary(bytes));
}

/** A prepared statement sends year, month, day, hour, minute, second and microseconds, less any zeros at the end. */
function fromBinary(bytes: Uint8Array): Date {
  const at = (index: number) => index < bytes.length ? bytes[index] : 0;
  const year = at(0) | at(1) << 8;
  const microseconds = at(7) | at(8) << 8 | at(9) << 16;
  const date = toDate(year, at(2), at(3), secondsOf(at(4), at(5), at(6)), microseconds);
  if (date) return date;
  const pad = (value: number, width = 2) => String(value).padStart(width, "0");
  const time = `${pad(at(4))}:${pad(at(5))}:${pad(at(6))}`;
  const fraction = microseconds > 0 ? `.${pad(microseconds, 6)}` : "";
  return parseInstant(`${pad(year, 4)}-${pad(at(2))}-${pad(at(3))} ${time}${fraction}`);
}

/** Any other statement sends `2024-05-06 07:08:09`, with up to six more digits. */
function fromText(bytes: Uint8Array): Date {
  const digit = (index: number) => index < bytes.length ? bytes[index] - 48 : 0;
  const two = (index: number) => digit(index) * 10 + digit(index + 1);
  const seconds = secondsOf(two(11), two(14), two(17));
  const microseconds = two(20) * 10_000 + two(22) * 100 + two(24);
  return toDate(two(0) * 100 + two(2), two(5), two(8), seconds, microseconds) ??
    parseInstant(String.fromCharCode(...bytes));
}

/** Reads a result as it arrives, and stops reading the socket while a batch waits to be taken. */
export class Mysql2Cursor {
  readonly #socket: Socket;
  readonly #onEnd: () => void;
  readonly #ended = Promise.withResolvers<void>();
  #state: "batch" | "all" | "discard" | "ended" = "batch";
  #reader = readerFor([]);
  #cells: unknown[][] = [];
  #error: Error | undefined;
  #wake: (() => void) | undefined;

  constructor(command: Command, socket: Socket, onEnd: () => void) {
    this.#socket = socket;
    this.#onEnd = onEnd;
    command.on("fields", (fields) => this.#reader = readerFor(fields ?? []));
    command.on("result", (cells) => {
      if (this.#state === "discard" || !Array.isArray(cells)) return;
      if (this.#cells.push(cells) < BATCH_ROWS || this.#state !== "batch") return;
      socket.pause();
      this.#wake?.();
    });
    command.on("error", (error) => this.end(error));
    command.on("end", () => this.end());
  }

  get repeatedName(): string | undefined {
    return this.#reader.repeatedName;
  }

  async read(): Promise<Row[]> {
    if (this.#state !== "ended" && this.#cells.length < BATCH_ROWS) await this.#nextBatch();
    if (this.#error && this.#cells.length === 0) throw this.#error;
    return this.#reader.read(this.#cells.splice(0));
  }

  /** Takes all that is left into memory, since the connection can do nothing else before that. */
  readAhead(): Promise<void> {
    return this.#finish("all");
  }

  /** Drops a few more batches, for a moment at most. Returns whether those were the last. */
  async skipFew(): Promise<boolean> {
    let late = false;
    const timer = setTimeout(() => (late = true, this.#wake?.()), 50);
    for (let left = 10; left > 0 && !late && this.#state !== "ended"; left--) {
      this.#cells = [];
      await this.#nextBatch();
    }
    clearTimeout(timer);
    return this.#state === "ended";
  }

  skipAll(): Promise<void> {
    return this.#finish("discard");
  }

  end(error?: Error): void {
    if (this.#state === "ended") return;
    this.#state = "ended";
    this.#error = error;
    this.#socket.resume();
    this.#onEnd();
    this.#wake?.();
    this.#ended.resolve();
  }

  #nextBatch(): Promise<void> {
    return new Promise((wake) => {
      this.#wake = wake;
      this.#socket.resume();
    });
  }

  #finish(state: "all" | "discard"): Promise<void> {
    if (this.#state !== "ended") {
      this.#state = state;
      this.#socket.resume();
    }
    return this.#ended.promise;
  }
}
