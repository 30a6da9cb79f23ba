/** Keeps transpiled code, never output. */
export interface ICache {
  /** The code stored under a key, or `null`. */
  get(key: string): string | null;
  /** Stores code under a key. */
  set(key: string, code: string): void;
}
