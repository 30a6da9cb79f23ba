import { UndoneWriteException } from "./early_writes.ts";
import { couldAvoid, dependsOnOrder, ordersOf } from "./orders.ts";
import type { Parts } from "./parts.ts";
import type { Write } from "./schedule.ts";
import type { Writer } from "./writer.ts";

/** Takes one commit through the orders that `ordersOf` gives, until one works. */
export class OrderSearch {
  #position = 0;
  #firstError: unknown;
  /** The order that is being sent, and those that are left. */
  #trial: { writes: Write[]; writer: Writer; others: Iterable<Write[]> } | undefined;

  /** The order to try now. Each try plans its writes again, so only the position is kept. */
  next(planned: Write[], parts: Parts, writer: Writer): Write[] {
    if (planned.length < 2) return planned;
    const others = ordersOf(planned, parts);
    const writes = others.drop(this.#position).next().value ?? planned;
    this.#trial = { writes, writer, others };
    return writes;
  }

  /** Every write was accepted. No order helps against a constraint that is checked at COMMIT. */
  stop(): void {
    this.#trial = undefined;
  }

  /** Moves on to an order that could avoid an error. If there is none, throws the first error. */
  avoid(error: unknown): void {
    if (!dependsOnOrder(error)) throw error;
    // The database's own error says more than that a write was undone.
    if (!this.#firstError || this.#firstError instanceof UndoneWriteException) {
      this.#firstError = error;
    }
    const trial = this.#trial;
    this.stop();
    if (!trial) throw this.#firstError;
    for (const other of trial.others) {
      this.#position++;
      if (couldAvoid(error, trial.writes, trial.writer.current, other)) return;
    }
    throw this.#firstError;
  }
}
