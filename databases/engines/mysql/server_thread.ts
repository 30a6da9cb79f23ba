import type { IDriver, IDriverSession, Row } from "../../driver.ts";
import { askBeside } from "../interrupt.ts";

/** The high bits of UUID_SHORT() are the server's id and the time at which it started. */
const SERVER = "CONCAT_WS(' ', @@hostname, @@port, UUID_SHORT() >> 24) AS server";
/** What a `ServerThread` is made from. */
export const WHICH_THREAD = `SELECT CONNECTION_ID() AS id, ${SERVER}`;

/** MariaDB shows a thread that was cancelled while it slept as "Killed". */
const THREADS = `SELECT id, time, command = 'Sleep' OR command = 'Killed' AND info IS NULL AS idle
  FROM information_schema.processlist
  WHERE id <> CONNECTION_ID() AND user = SUBSTRING_INDEX(USER(), '@', 1)`;
/** How often to connect in search of one server, where a balancer chooses among several. */
const TRIES = 5;

/**
 * The server's side of a session, reached from another connection. Its id means another session on
 * any other server, or on the same one after a restart, so nothing is killed there.
 */
export class ServerThread {
  readonly #driver: IDriver;
  readonly #id: unknown;
  readonly #server: unknown;
  /** A proxy makes up the id that it gives at login, and chooses a thread for each statement. */
  readonly #proxied: boolean;

  constructor(driver: IDriver, { id, server }: Row = {}, idAtLogin: unknown = id) {
    this.#driver = driver;
    this.#id = idAtLogin;
    this.#server = server;
    this.#proxied = idAtLogin !== id;
  }

  async cancel(): Promise<void> {
    const result = await this.#beside((session) => session.run(`KILL QUERY ${this.#id}`, []));
    if (!result) throw new Error("the address leads to another server");
  }

  async isWorking(orEnd: boolean): Promise<boolean> {
    return await this.#beside(async (session) => {
      const { rows } = await session.run(THREADS, []);
      if (this.#proxied) return rows.some(({ idle, time }) => !idle && time !== 0);
      const thread = rows.find(({ id }) => id === this.#id);
      if (!thread?.idle) return thread !== undefined;
      if (orEnd) await session.run(`KILL ${this.#id}`, []);
      return false;
    }) ?? false;
  }

  /** Works on a new connection to the same server. Gives nothing if that server is not found. */
  async #beside<T>(work: (session: IDriverSession) => T | Promise<T>): Promise<T | undefined> {
    for (let tries = 0; tries < TRIES; tries++) {
      const result = await askBeside(this.#driver, async (session) => {
        const { rows: [{ server }] } = await session.run(WHICH_THREAD, []);
        if (this.#proxied || server === this.#server) return await work(session);
      });
      if (result !== undefined) return result;
    }
  }
}
