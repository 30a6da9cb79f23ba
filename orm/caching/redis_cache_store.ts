import { OrmException } from "../orm_exception.ts";
import { within } from "../../internal/within.ts";
import type { ICacheStore } from "./cache_store.ts";

/** The one method needed of a Redis client. A client of `npm:redis` has it. */
export interface IRedisClient {
  /** Sends a command with its arguments and gives the reply. */
  sendCommand(command: string[]): Promise<unknown>;
}

/** How a `RedisCacheStore` treats its server. */
export interface RedisCacheOptions {
  /** The longest wait for a reply, in milliseconds; 5,000 by default. */
  timeout?: number;
}

const SWAP = `if (redis.call("GET", KEYS[1]) or "") ~= ARGV[1] then return 0 end
redis.call("SET", KEYS[1], ARGV[2], "PX", ARGV[3])
return 1`;

/** A cache that every process shares. */
export class RedisCacheStore implements ICacheStore {
  readonly #redis: IRedisClient;
  readonly #timeout: number;

  /** Takes a connected client, which stays the caller's to close. */
  constructor(redis: IRedisClient, { timeout = 5000 }: RedisCacheOptions = {}) {
    if (!(timeout > 0 && timeout < 2 ** 31)) {
      throw new OrmException(`Cannot wait "${timeout}" ms for Redis: give a positive number`);
    }
    this.#timeout = timeout;
    this.#redis = redis;
  }

  /** The value of a key, or `null`. */
  async get(key: string): Promise<string | null> {
    return await this.#send(["GET", key]) as string | null;
  }

  /** In one atomic step, sets a key for some seconds if it still has the expected value. */
  async swap(
    key: string,
    expected: string | null,
    value: string,
    lifetime: number,
  ): Promise<boolean> {
    const milliseconds = String(Math.ceil(lifetime * 1000));
    const command = ["EVAL", SWAP, "1", key, expected ?? "", value, milliseconds];
    return await this.#send(command) === 1;
  }

  /** Removes keys. */
  async delete(keys: readonly string[]): Promise<void> {
    if (keys.length > 0) await this.#send(["UNLINK", ...keys]);
  }

  /** The keys that start with a prefix. */
  async keys(prefix: string): Promise<string[]> {
    const pattern = `${prefix.replace(/[*?[\]\\]/g, "\\$&")}*`;
    const keys = new Set<string>();
    let cursor = "0";
    do {
      const command = ["SCAN", cursor, "MATCH", pattern, "COUNT", "1000"];
      const [next, found] = await this.#send(command) as [string, string[]];
      for (const key of found) keys.add(key);
      cursor = next;
    } while (cursor !== "0");
    return [...keys];
  }

  #send(command: string[]): Promise<unknown> {
    return within(this.#timeout, this.#redis.sendCommand(command), () => {
      throw new OrmException(
        `Cannot use the cache: Redis gave no answer to ${command[0]} in ${this.#timeout} ms`,
      );
    });
  }
}
