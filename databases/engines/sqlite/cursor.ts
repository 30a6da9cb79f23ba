import type { SQLInputValue, StatementSync } from "node:sqlite";
import { BATCH_ROWS, type Cursor, type Row } from "../../driver.ts";
import type { RowReader } from "../values.ts";

/** Steps through a statement's rows. */
export class SqliteCursor implements Cursor {
  readonly #steps: Iterator<unknown>;
  readonly #reader: RowReader<unknown>;
  #cells: unknown[][] = [];
  #done = false;
  #error: unknown;

  /** Takes the first step, which is the one that may find the database locked or changed. */
  constructor(statement: StatementSync, values: SQLInputValue[], reader: () => RowReader<unknown>) {
    // A read that met a large integer could not start again, as `query` does.
    statement.setReadBigInts(true);
    this.#steps = statement.iterate(...values);
    this.#step(1);
    if (this.#error) throw this.#error;
    this.#reader = reader();
  }

  read(): Row[] {
    this.#step(BATCH_ROWS);
    if (this.#error && this.#cells.length === 0) throw this.#error;
    return this.#reader.read(this.#cells.splice(0));
  }

  /** Takes all that is left into memory. */
  readAhead(): void {
    this.#step(Infinity);
  }

  close(): void {
    this.#steps.return?.();
  }

  #step(rows: number): void {
    try {
      while (!this.#done && this.#cells.length < rows) {
        const { done, value } = this.#steps.next();
        if (done) this.#done = true;
        else this.#cells.push(value as unknown[]);
      }
    } catch (error) {
      this.#done = true;
      this.#error = error;
    }
  }
}
