import type { Row } from "../../databases/driver.ts";
import { messageOf } from "../../internal/message_of.ts";
import type { Codec } from "../../query_builders/schema/codec.ts";
import { InvalidValueException } from "../../query_builders/schema/invalid_value_exception.ts";
import type { Table } from "./table.ts";

/** Encodes some columns of rows for a write, and notes what will be stored in their place. */
export class WrittenCells {
  /** The columns that must be read back, since only the database knows what it made of a value. */
  readonly doubtful = new Set<string>();
  readonly #codecs: Codec[];
  /** Whether an entity can be given another value for each column. */
  readonly #isField: boolean[];

  constructor(readonly table: Table, readonly columns: readonly string[]) {
    this.#codecs = columns.map((column) => table.codec(column));
    this.#isField = columns.map((name) => table.isField(name));
  }

  /** The values to bind. The cells that a read will give otherwise go into `changed`. */
  encode(row: Row, changed: Row): unknown[] {
    return this.columns.map((column, index) => {
      const [codec, value] = [this.#codecs[index], row[column] ?? null];
      let encoded;
      try {
        encoded = codec.encode(value);
      } catch (cause) {
        const reason = cause instanceof InvalidValueException ? cause.reason : messageOf(cause);
        throw this.table.error("write", column, reason, cause);
      }
      const stored = value !== null && this.#isField[index] ? codec.stored(value) : value;
      if (stored === undefined) this.doubtful.add(column);
      else if (stored !== value) changed[column] = stored;
      return encoded;
    });
  }
}
