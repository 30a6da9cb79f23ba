import type { Result } from "../../driver.ts";
import { parseInstant } from "../../../internal/instants.ts";
import { parseInteger, RowReader } from "../values.ts";
import { BIGINT, BINARY_CHARSET, FLOAT, insertId, INSTANT_TYPES } from "./values.ts";

/** One statement's result, with the server's status after it. */
export interface Outcome extends Result {
  readonly status: number;
  /** The name of a column of type FLOAT, if there is one. */
  readonly floatColumn?: string;
}

/** A packet of this size goes on in the next one. */
export const LARGEST_PACKET = 0xffffff;

const OK = 0x00;
const NULL = 0xfb;
const END = 0xfe;
const NUMBER_TYPES = [1, 2, 3, FLOAT, 5, 9, 13];
/** Decimals, dates, times and JSON, which are text although their character set says binary. */
const TEXT_TYPES = [0, 10, 11, 14, 245, 246];
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** A packet's fields, read in order. */
class Packet {
  constructor(readonly bytes: Uint8Array, public at = 0) {}

  integer(size: number): bigint {
    const bytes = this.bytes.subarray(this.at, this.at += size);
    return bytes.reduceRight((sum, byte) => sum << 8n | BigInt(byte), 0n);
  }

  /** An integer whose first byte is itself, or says how many bytes follow. */
  packedInteger(): bigint {
    const first = this.bytes[this.at++];
    return first < NULL ? BigInt(first) : this.integer(first === END ? 8 : first - 0xfa);
  }

  field(): Uint8Array | null {
    if (this.bytes[this.at] === NULL) return this.at++, null;
    const length = Number(this.packedInteger());
    return this.bytes.subarray(this.at, this.at += length);
  }
}

/** Reads the reply to one statement. `withEof` is for servers that end each part with a marker. */
export async function readOutcome(
  next: () => Promise<Uint8Array>,
  withEof: boolean,
): Promise<Outcome> {
  const first = await next();
  if (first[0] === OK) return readSummary(first);
  const columnCount = Number(new Packet(first).packedInteger());
  const columns = await readColumns(next, columnCount, withEof);
  const cells = [];
  let bytes;
  while ((bytes = await next())[0] !== END) {
    const packet = new Packet(bytes);
    cells.push(columns.map(() => packet.field()));
  }
  const reader = new RowReader(
    columns.map(({ name }) => name),
    columns.map(({ decode }) => decode),
  );
  const status = withEof ? Number(new Packet(bytes, 3).integer(2)) : readSummary(bytes).status;
  const rows = reader.read(cells);
  const floatColumn = columns.find(({ type }) => type === FLOAT)?.name;
  const counts = { columnCount, affectedRows: rows.length, lastInsertId: null };
  return { rows, ...counts, repeatedName: reader.repeatedName, status, floatColumn };
}

/** Reads the reply to a request to prepare: the statement's id, and its placeholders' types. */
export async function readPrepared(next: () => Promise<Uint8Array>, withEof: boolean) {
  const header = new Packet(await next(), 5);
  const [columnCount, placeholderCount] = [2, 2].map((size) => Number(header.integer(size)));
  const placeholders = await readColumns(next, placeholderCount, withEof);
  await readColumns(next, columnCount, withEof);
  return { id: header.bytes.slice(1, 5), types: placeholders.map(({ type }) => type) };
}

async function readColumns(next: () => Promise<Uint8Array>, count: number, withEof: boolean) {
  const columns = [];
  while (columns.length < count) columns.push(readColumn(await next()));
  if (withEof && count > 0) await next();
  return columns;
}

function readSummary(bytes: Uint8Array): Outcome {
  const packet = new Packet(bytes, 1);
  const changed = packet.packedInteger();
  const lastInsertId = insertId(packet.packedInteger());
  const status = Number(packet.integer(2));
  const matched = /Rows matched: (\d+)/.exec(decoder.decode(bytes.subarray(packet.at)))?.[1];
  return {
    rows: [],
    columnCount: 0,
    affectedRows: Number(matched ?? changed),
    lastInsertId,
    status,
  };
}

function readColumn(bytes: Uint8Array) {
  const packet = new Packet(bytes);
  const [_catalog, _schema, _alias, _table, name] = Array.from({ length: 6 }, () => packet.field());
  const [_size, charset, _width, type] = [1, 2, 4, 1].map((size) => Number(packet.integer(size)));
  return { name: decoder.decode(name!), type, decode: decoderFor(type, charset) };
}

function decoderFor(type: number, charset: number): (cell: Uint8Array) => unknown {
  if (type === BIGINT) return (cell) => parseInteger(decoder.decode(cell));
  if (NUMBER_TYPES.includes(type)) return (cell) => Number(decoder.decode(cell));
  if (INSTANT_TYPES.includes(type)) return (cell) => parseInstant(decoder.decode(cell));
  if (charset === BINARY_CHARSET && !TEXT_TYPES.includes(type)) return (cell) => cell.slice();
  return (cell) => decoder.decode(cell);
}
