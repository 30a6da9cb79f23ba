import { createHash } from "node:crypto";
import { delimitersOf, type IView } from "../view.ts";
import { ViewCompilerException } from "../view_compiler_exception.ts";

/**
 * Keeps transpiled code, never output. The transpiler always passes a `fingerprint`: a digest of all
 * that shapes the code, which is a complete key by itself.
 */
export interface ICache {
  /** A view's code, or `null`. */
  get(view: IView, fingerprint?: string): string | null;
  /** Whether a view's code is there. */
  has(view: IView, fingerprint?: string): boolean;
  /** Stores a view's code. */
  set(view: IView, code: string, fingerprint?: string): void;
  /** Deletes every entry. */
  flush(): void;
  /** Deletes the entries that have expired. */
  gc(): void;
  /** Makes `chance` out of every `divisor` compilations call `gc`. */
  setGCChance(chance: number, divisor?: number): void;
  /** Sets how many seconds an entry lives. Zero or less turns the cache off. */
  setLifetime(seconds: number): void;
}

export function digest(...texts: string[]): string {
  const hash = createHash("sha256");
  for (const text of texts) hash.update(`${text.length}:`).update(text);
  return hash.digest("hex");
}

/** Half of a key names the view, and half the form of its code. */
export function keyOf(view: IView, fingerprint = ""): string {
  const text = digest(view.getContents(), JSON.stringify(delimitersOf(view)));
  return text.slice(0, 32) + digest(String(fingerprint)).slice(32);
}

/** The keys to try for a view. Without a fingerprint, any form of it that was stored will do. */
export function keysFor(
  view: IView,
  fingerprint: string | undefined,
  stored: () => string[],
): string[] {
  const key = keyOf(view, fingerprint);
  return fingerprint
    ? [key]
    : [key, ...stored().filter((other) => other.startsWith(key.slice(0, 32)))];
}

/** When entries expire, and when they are collected. */
export class Expiry {
  #milliseconds = 3_600_000;
  #odds = 1 / 1000;

  get isOff(): boolean {
    return this.#milliseconds <= 0;
  }

  setLifetime(seconds: number): void {
    if (typeof seconds !== "number" || Number.isNaN(seconds)) {
      throw new ViewCompilerException(`Cannot set the lifetime to "${seconds}": give seconds`);
    }
    this.#milliseconds = seconds * 1000;
  }

  setOdds(chance: number, divisor: number): void {
    if (!(chance >= 0 && divisor > 0)) {
      throw new ViewCompilerException(
        `Cannot collect garbage ${chance} times in ${divisor}: give a chance from 0 and a divisor above 0`,
      );
    }
    this.#odds = chance / divisor;
  }

  hasPassed(storedAt: number): boolean {
    return this.isOff || Date.now() - storedAt > this.#milliseconds;
  }

  isTimeToCollect(): boolean {
    return Math.random() < this.#odds;
  }
}
