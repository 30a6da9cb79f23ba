import { parseInstant } from "../../../../internal/instants.ts";
import { narrowInteger, RowReader } from "../../values.ts";
import { BIGINT, BINARY_CHARSET, FLOAT, INSTANT_TYPES, shortenFloat } from "../values.ts";

/** The part of mysql2's callback API that is used. Its promises cannot stream. */
export interface Mysql2 {
  createConnection(config: object): Connection;
  TypedParameter: { LONGLONG: IntegerType };
}

export interface IntegerType {
  (value: bigint): unknown;
  unsigned(value: bigint): unknown;
}

export interface Connection {
  readonly threadId: number;
  on(event: "error" | "end", listener: (error?: Error) => void): void;
  connect(done: (error: Error | null) => void): void;
  query(options: { sql: string; typeCast?: TypeCast }, onReply?: OnReply): Command;
  prepare(sql: string, done: (error: Error | null, statement: Statement) => void): void;
  end(done: () => void): void;
}

export interface Statement {
  readonly parameters: Field[];
  readonly columns: (Field & { flags: number })[];
  execute(values: unknown[], onReply?: OnReply): Command;
  close(): void;
}

export type TypeCast = (field: { name: string; type: string }, next: () => unknown) => unknown;

/** Several statements give a list of outcomes, and a list of their fields. */
export type OnReply = (
  error: Error | null,
  outcome: Outcome | Outcome[],
  fields?: Field[] | (Field[] | undefined)[],
) => void;

export type Outcome = Summary | unknown[][];

export interface Summary {
  affectedRows: number;
  insertId: number | string;
  serverStatus: number;
}

export interface Field {
  name: string;
  /** Empty for an expression. */
  orgTable: string;
  columnType: number;
  characterSet: number;
}

/** A statement that was given no callback, and so reports row by row. */
export interface Command {
  on(event: "fields", listener: (fields?: Field[]) => void): void;
  on(event: "result", listener: (cells: unknown[]) => void): void;
  on(event: "error" | "end", listener: (error?: Error) => void): void;
}

/** Turns mysql2's cells into the values that every driver gives. */
export function readerFor(fields: Field[]): RowReader<unknown> {
  return new RowReader(fields.map(({ name }) => name), fields.map(decoderFor));
}

function decoderFor({ columnType, characterSet }: Field): (cell: unknown) => unknown {
  if (INSTANT_TYPES.includes(columnType)) return (cell) => parseInstant(cell as string);
  if (columnType === FLOAT) return (cell) => shortenFloat(cell as number);
  if (columnType === BIGINT) {
    return (cell) => typeof cell === "string" ? narrowInteger(BigInt(cell)) : cell;
  }
  if (characterSet !== BINARY_CHARSET) return (cell) => cell;
  // A Buffer is a view into the driver's own memory, and is not equal to a Uint8Array.
  return (cell) => cell instanceof Uint8Array ? new Uint8Array(cell) : cell;
}
