import { createHash } from "node:crypto";
import { join } from "node:path";
import type { ICache } from "./cache.ts";

/** Keeps transpiled views in a folder, so that a new process need not transpile them. */
export class FileCache implements ICache {
  readonly #folder: string;

  /** Takes the folder, which is created on first use. */
  constructor(path: string) {
    this.#folder = path;
  }

  /** The code stored under a key, or `null`. */
  get(key: string): string | null {
    try {
      return Deno.readTextFileSync(this.#file(key));
    } catch (error) {
      if (error instanceof Deno.errors.NotFound) return null;
      throw error;
    }
  }

  /** Stores code under a key. A reader never sees half an entry. */
  set(key: string, code: string): void {
    const draft = `${this.#file(key)}.${crypto.randomUUID()}`;
    Deno.mkdirSync(this.#folder, { recursive: true });
    Deno.writeTextFileSync(draft, code);
    Deno.renameSync(draft, this.#file(key));
  }

  /** Deletes every entry, and nothing else that the folder holds. */
  flush(): void {
    try {
      for (const { name } of Deno.readDirSync(this.#folder)) {
        if (/^[0-9a-f]{64}\.view/.test(name)) Deno.removeSync(join(this.#folder, name));
      }
    } catch (error) {
      if (!(error instanceof Deno.errors.NotFound)) throw error;
    }
  }

  #file(key: string): string {
    return join(this.#folder, `${createHash("sha256").update(key).digest("hex")}.view`);
  }
}
