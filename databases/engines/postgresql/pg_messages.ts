import { Buffer } from "node:buffer";

/** A value as PostgreSQL's text, or as bytes. */
export type Parameter = string | Uint8Array | null;

/** The size of the blocks that messages are written into. A longer message gets a block of its own. */
const BLOCK = 32 * 1024;
/** Up to this length, a loop copies ASCII text faster than a call to the encoder. */
const SHORT = 48;

/**
 * Writes the client's messages one after another, to be sent as one piece. pg makes a buffer for
 * each message and hands each to the socket, which slows a small request by up to a tenth.
 */
export class Messages {
  #bytes = Buffer.alloc(0);
  /** The range of the bytes that `take` will give next. */
  #start = 0;
  #end = 0;

  query(sql: string): void {
    this.#message("Q", () => this.#name(sql));
  }

  parse(sql: string, statement = ""): void {
    this.#message("P", () => {
      this.#name(statement);
      this.#name(sql);
      this.#integer(0, 2); // The server chooses the parameters' types.
    });
  }

  bind(statement = "", values: readonly Parameter[] = [], portal = ""): void {
    this.#message("B", () => {
      this.#name(portal);
      this.#name(statement);
      this.#integer(values.length, 2);
      for (const value of values) this.#integer(value instanceof Uint8Array ? 1 : 0, 2);
      this.#integer(values.length, 2);
      for (const value of values) this.#value(value);
      this.#integer(0, 2); // Every column comes back as text.
    });
  }

  /** `kind` is "S" for a statement, and "P" for a portal. */
  describe(kind: "S" | "P", name = ""): void {
    this.#message("D", () => this.#name(kind + name));
  }

  closePortal(name: string): void {
    this.#message("C", () => this.#name(`P${name}`));
  }

  execute(portal = ""): void {
    this.#message("E", () => {
      this.#name(portal);
      this.#integer(0, 4); // No limit on rows.
    });
  }

  sync(): void {
    this.#message("S");
  }

  /** Gives what was written since the last call. Those bytes are never written to again. */
  take(): Uint8Array {
    const taken = this.#bytes.subarray(this.#start, this.#end);
    this.#start = this.#end;
    if (this.#bytes.length > BLOCK) [this.#bytes, this.#start, this.#end] = [Buffer.alloc(0), 0, 0];
    return taken;
  }

  #message(type: string, writeBody?: () => void): void {
    this.#integer(type.charCodeAt(0), 1);
    // Counted from the start, since a new block moves what has been written.
    const offset = this.#end - this.#start;
    this.#integer(0, 4);
    writeBody?.();
    this.#put(this.#start + offset, this.#end - this.#start - offset, 4);
  }

  #value(value: Parameter): void {
    if (value === null) return this.#integer(-1, 4);
    this.#integer(0, 4);
    const length = typeof value === "string" ? this.#text(value) : this.#binary(value);
    this.#put(this.#end - length - 4, length, 4);
  }

  #name(text: string): void {
    this.#text(text);
    this.#integer(0, 1);
  }

  /** Gives the length in bytes. */
  #text(text: string): number {
    if (text.length <= SHORT && this.#copyAscii(text)) return text.length;
    const length = Buffer.byteLength(text);
    this.#reserve(length);
    this.#end += this.#bytes.write(text, this.#end);
    return length;
  }

  #copyAscii(text: string): boolean {
    this.#reserve(text.length);
    const bytes = this.#bytes;
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index);
      if (code > 127) return false;
      bytes[this.#end + index] = code;
    }
    this.#end += text.length;
    return true;
  }

  #binary(value: Uint8Array): number {
    this.#reserve(value.length);
    this.#bytes.set(value, this.#end);
    this.#end += value.length;
    return value.length;
  }

  #integer(value: number, size: number): void {
    this.#reserve(size);
    this.#put(this.#end, value, size);
    this.#end += size;
  }

  #put(at: number, value: number, size: number): void {
    for (let index = size - 1; index >= 0; index--, value >>= 8) this.#bytes[at + index] = value;
  }

  #reserve(size: number): void {
    if (this.#end + size <= this.#bytes.length) return;
    const written = this.#bytes.subarray(this.#start, this.#end);
    this.#bytes = Buffer.allocUnsafeSlow(Math.max(BLOCK, 2 * written.length + size + 64));
    this.#bytes.set(written);
    this.#start = 0;
    this.#end = written.length;
  }
}
