import { join } from "node:path";
import { fileError, isMissing } from "../file_error.ts";
import type { IView } from "../view.ts";
import { ViewCompilerException } from "../view_compiler_exception.ts";
import { digest, Expiry, type ICache, keyOf, keysFor } from "./cache.ts";

/** An entry, or the draft of one. Nothing else in the folder is ever deleted. */
const OWN_FILE = /^[\da-f]{64}\.view(?:\.[\da-f-]{36})?$/;

/**
 * Keeps transpiled views in a folder, so that a new process need not transpile them. Processes can
 * share it. It holds code that will be run, so only the app may be able to write there.
 */
export class FileCache implements ICache {
  #folder?: string;
  #hasWarned = false;
  readonly #expiry = new Expiry();

  /** Takes the folder, made on first use, and how many compilations in how many call `gc`. */
  constructor(path?: string, gcChance = 1, gcDivisor = 1000) {
    this.#folder = path;
    this.setGCChance(gcChance, gcDivisor);
  }

  /** Sets the folder. */
  setPath(path: string): void {
    this.#folder = path;
  }

  /** A view's code, or `null` if it is missing, expired or damaged. */
  get(view: IView, fingerprint?: string): string | null {
    if (this.#expiry.isOff) return null;
    const stored = () =>
      this.#forgiving(() => this.#ownFiles())?.map((name) => name.slice(0, 64)) ?? [];
    for (const key of keysFor(view, fingerprint, stored)) {
      const entry = this.#tryTo("read", (folder) => {
        const file = join(folder, `${key}.view`);
        return this.#hasExpired(file) ? undefined : Deno.readTextFileSync(file);
      });
      const code = entry?.slice(entry.indexOf("\n") + 1);
      if (code === undefined || entry !== seal(key, code)) continue;
      // After a miss, `set` does this.
      this.#collectByChance();
      return code;
    }
    return null;
  }

  /** Whether a view's code is there. */
  has(view: IView, fingerprint?: string): boolean {
    return this.get(view, fingerprint) !== null;
  }

  /** Stores a view's code. A reader never sees half an entry. */
  set(view: IView, code: string, fingerprint?: string): void {
    if (this.#expiry.isOff) return;
    this.#collectByChance();
    const key = keyOf(view, fingerprint);
    this.#tryTo("write", (folder) => {
      const file = join(folder, `${key}.view`);
      const draft = `${file}.${crypto.randomUUID()}`;
      Deno.mkdirSync(folder, { recursive: true });
      try {
        Deno.writeTextFileSync(draft, seal(key, code));
        Deno.renameSync(draft, file);
      } catch (error) {
        // On a full disk, free the space that the partial file took.
        this.#access("write", () => Deno.removeSync(draft));
        throw error;
      }
    });
  }

  /** Deletes every entry. */
  flush(): void {
    this.#remove(() => true);
  }

  /** Deletes the entries that have expired. */
  gc(): void {
    this.#remove((file) => this.#hasExpired(file));
  }

  /** Makes `chance` out of every `divisor` compilations call `gc`. */
  setGCChance(chance: number, divisor = 100): void {
    this.#expiry.setOdds(chance, divisor);
  }

  /** Sets how many seconds an entry lives: an hour by default. Zero or less turns the cache off. */
  setLifetime(seconds: number): void {
    this.#expiry.setLifetime(seconds);
  }

  #collectByChance(): void {
    if (this.#expiry.isTimeToCollect()) this.#forgiving(() => this.gc());
  }

  #tryTo<T>(verb: string, work: (folder: string) => T): T | undefined {
    return this.#forgiving(() => this.#access(verb, work));
  }

  /** A read-only or full disk must not stop a render. A missing permission is the app's to fix. */
  #forgiving<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      const { cause, message } = error as Error;
      if (!cause || cause instanceof Deno.errors.NotCapable) throw error;
      if (!this.#hasWarned) console.warn("%s", `${message}. Views are transpiled without it`);
      this.#hasWarned = true;
    }
  }

  #hasExpired(file: string): boolean {
    return this.#expiry.hasPassed(Deno.statSync(file).mtime?.getTime() ?? 0);
  }

  #ownFiles(): string[] {
    const entries = this.#access("read", (folder) => [...Deno.readDirSync(folder)]) ?? [];
    return entries.filter(({ name, isFile }) => isFile && OWN_FILE.test(name)).map(({ name }) =>
      name
    );
  }

  #remove(isDue: (file: string) => boolean): void {
    for (const name of this.#ownFiles()) {
      this.#access("clear", (folder) => {
        if (isDue(join(folder, name))) Deno.removeSync(join(folder, name));
      });
    }
  }

  /** Another process may delete any file at any time, so a missing one is never an error. */
  #access<T>(verb: string, work: (folder: string) => T): T | undefined {
    const folder = this.#folder;
    if (!folder) throw new ViewCompilerException("Cannot use the view cache: give it a path");
    try {
      return work(folder);
    } catch (error) {
      if (isMissing(error) && !(error instanceof Deno.errors.NotADirectory)) return undefined;
      const flags = `--allow-read=${folder} --allow-write=${folder}`;
      throw fileError(error, `${verb} the view cache in "${folder}"`, flags);
    }
  }
}

/** Adds a checksum line, which detects a damaged entry or one stored under another key. */
function seal(key: string, code: string): string {
  return `// ${digest(key, code)}\n${code}`;
}
