import { DatabaseException } from "./database_exception.ts";
import type { IDriver, ISession } from "./driver.ts";

/** Lends a driver's sessions, each to one borrower at a time, first come first served. */
export class Pool {
  readonly #driver: IDriver;
  readonly #idle: ISession[] = [];
  readonly #waiting: (() => void)[] = [];
  #lent = 0;
  #closed = false;

  constructor(driver: IDriver) {
    this.#driver = driver;
  }

  async use<T>(work: (session: ISession) => T | Promise<T>): Promise<T> {
    if (this.#lent < this.#driver.poolSize) this.#lent++;
    else await new Promise<void>((resolve) => this.#waiting.push(resolve));
    let session: ISession | undefined;
    try {
      if (this.#closed) throw new DatabaseException("Cannot use a connection that is closed");
      session = this.#idle.pop() ?? await this.#driver.open();
      return await work(session);
    } finally {
      if (this.#closed) await session?.close();
      else if (session) this.#idle.push(session);
      const next = this.#waiting.shift();
      if (next) next();
      else this.#lent--;
    }
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all(this.#idle.splice(0).map((session) => session.close()));
  }
}
