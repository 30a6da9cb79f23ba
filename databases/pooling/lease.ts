import type { Pool } from "./pool.ts";
import type { Session } from "./session.ts";

/** A session on loan for a while. Whatever is asked of it runs one task at a time, in order. */
export class Lease {
  #tail: Promise<unknown> = Promise.resolve();
  #pending = 0;
  #idleSince = 0;

  constructor(readonly pool: Pool, readonly session: Session) {}

  /** The last moment at which the session had something to do. */
  get lastActive(): number {
    return this.#pending > 0 ? performance.now() : this.#idleSince;
  }

  enqueue<T>(task: () => T | Promise<T>): Promise<T> {
    this.#pending++;
    const result = this.#tail.then(task);
    this.#tail = result.then(this.#settled, this.#settled);
    return result;
  }

  /** Gives the session back once it has nothing left to do. */
  async release(): Promise<void> {
    await this.#tail;
    await this.pool.release(this.session);
  }

  readonly #settled = (): void => {
    if (--this.#pending === 0) this.#idleSince = performance.now();
  };
}
