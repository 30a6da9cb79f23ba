import type { IView } from "../view.ts";
import { Expiry, type ICache, keyOf, keysFor } from "./cache.ts";

/** Keeps transpiled views in memory, for engines in one process to share. */
export class ArrayCache implements ICache {
  readonly #entries = new Map<string, { code: string; storedAt: number }>();
  readonly #expiry = new Expiry();

  /** A view's code, or `null`. */
  get(view: IView, fingerprint?: string): string | null {
    return keysFor(view, fingerprint, () => [...this.#entries.keys()])
      .map((key) => this.#entries.get(key))
      .find((entry) => entry && !this.#expiry.hasPassed(entry.storedAt))?.code ?? null;
  }

  /** Whether a view's code is there. */
  has(view: IView, fingerprint?: string): boolean {
    return this.get(view, fingerprint) !== null;
  }

  /** Stores a view's code. */
  set(view: IView, code: string, fingerprint?: string): void {
    if (this.#expiry.isOff) return;
    if (this.#expiry.isTimeToCollect()) this.gc();
    this.#entries.set(keyOf(view, fingerprint), { code, storedAt: Date.now() });
  }

  /** Deletes every entry. */
  flush(): void {
    this.#entries.clear();
  }

  /** Deletes the entries that have expired. */
  gc(): void {
    for (const [key, { storedAt }] of this.#entries) {
      if (this.#expiry.hasPassed(storedAt)) this.#entries.delete(key);
    }
  }

  /** Makes `chance` out of every `divisor` compilations call `gc`. */
  setGCChance(chance: number, divisor = 100): void {
    this.#expiry.setOdds(chance, divisor);
  }

  /** Sets how many seconds an entry lives: an hour by default. Zero or less turns the cache off. */
  setLifetime(seconds: number): void {
    this.#expiry.setLifetime(seconds);
  }
}
