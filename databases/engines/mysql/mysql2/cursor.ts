import { BATCH_ROWS, type Row } from "../../../driver.ts";
import { type Command, readerFor } from "./api.ts";

/** What a session does with the socket under its connection. */
export interface Socket {
  pause(): void;
  resume(): void;
  destroy(): void;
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
