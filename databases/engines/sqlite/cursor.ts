import type { SQLInputValue, StatementSync } from "node:sqlite";
import { BATCH_ROWS, type Cursor, type Row } from "../../driver.ts";
import type { RowReader } from "../values.ts";

/**
 * Steps through the rows of a SELECT. Deno 2.9.6's `iterate` takes an error for the end of the rows,
 * so a marker row is added after them: rows that end without it have failed.
 */
export class SqliteCursor implements Cursor {
  readonly #steps: Iterator<unknown>;
  readonly #reader: RowReader<unknown>;
  /** Runs the SELECT again without keeping its rows, so that it throws its error. */
  readonly #repeat: () => void;
  #cells: unknown[][] = [];
  #done = false;
  #error: unknown;

  constructor(
    prepare: (sql: string) => StatementSync,
    select: string,
    values: SQLInputValue[],
    reader: RowReader<unknown>,
  ) {
    const columns = reader.names.map((_, index) => `c${index}`);
    const start = `WITH opulent_rows (${columns}) AS (${select}\n) SELECT`;
    const marker = `SELECT ${columns.map(() => "NULL")}, 1`;
    const statement = prepare(`${start} *, NULL FROM opulent_rows UNION ALL ${marker}`);
    // A read that met a large integer could not start again, as `query` does.
    statement.setReadBigInts(true);
    this.#steps = statement.iterate(...values);
    this.#reader = reader;
    this.#repeat = () =>
      prepare(`${start} ${columns.map((name) => `count(${name})`)} FROM opulent_rows`)
        .all(...values);
  }

  get repeatedName(): string | undefined {
    return this.#reader.repeatedName;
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
    const width = this.#reader.names.length;
    while (!this.#done && this.#cells.length < rows) {
      const { done, value } = this.#steps.next() as { done?: boolean; value: unknown[] };
      if (done) this.#error = this.#findError();
      this.#done = done || value[width] !== null;
      if (this.#done) this.close();
      else this.#cells.push(value);
    }
  }

  #findError(): unknown {
    try {
      this.#repeat();
    } catch (error) {
      return error;
    }
    return new Error("SQLite stopped before the last row");
  }
}
