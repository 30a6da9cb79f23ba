import { dirname } from "node:path";
import { IocException } from "../ioc_exception.ts";
import { digest } from "./source_digests.ts";

/** What the cache records about one bootstrapper. */
export interface CachedBootstrapper {
  /** The name of its class. */
  readonly name: string;
  /** The names of its keys, each with its target's if it has one; `null` if it is eager. */
  readonly bindings: readonly (readonly [key: string, target?: string])[] | null;
  /** Its URL, if it was listed by module. */
  readonly module?: string;
  /** Digests of that module, of the local ones that it imports, and of the import map's targets. */
  readonly sources?: Readonly<Record<string, string>>;
}

const FORMAT = "opulent-bootstrappers-1";

/**
 * A file that records which bootstrappers are lazy and what they bind, so that the modules of
 * unused ones are not imported. It needs read and write permission on its own folder.
 */
export class BootstrapperCache {
  readonly #path: string;

  /** Takes the file's path. Its folder is made when it is first written. */
  constructor(filePath: string) {
    this.#path = filePath;
  }

  /** The records, or `null` if the file is missing or damaged. */
  async get(): Promise<CachedBootstrapper[] | null> {
    try {
      const { checksum, bootstrappers } = JSON.parse(await Deno.readTextFile(this.#path)) ?? {};
      return checksum === checksumOf(bootstrappers) ? bootstrappers : null;
    } catch (error) {
      if (error instanceof Deno.errors.NotFound || error instanceof SyntaxError) return null;
      throw this.#failure("read", error);
    }
  }

  /** Replaces the records in one step, so that no reader sees half of them. */
  async set(bootstrappers: readonly CachedBootstrapper[]): Promise<void> {
    const draft = `${this.#path}.${crypto.randomUUID()}.tmp`;
    try {
      const file = { checksum: checksumOf(bootstrappers), bootstrappers };
      await Deno.mkdir(dirname(this.#path), { recursive: true });
      await Deno.writeTextFile(draft, JSON.stringify(file));
      await Deno.rename(draft, this.#path);
    } catch (error) {
      await Deno.remove(draft).catch(() => {});
      throw this.#failure("write", error);
    }
  }

  /** Deletes the file, if there is one. */
  async flush(): Promise<void> {
    try {
      await Deno.remove(this.#path);
    } catch (error) {
      if (!(error instanceof Deno.errors.NotFound)) throw this.#failure("write", error);
    }
  }

  #failure(action: "read" | "write", cause: unknown): IocException {
    const reason = cause instanceof Deno.errors.NotCapable
      ? `run with --allow-${action}=${dirname(this.#path)}`
      : (cause as Error).message;
    const message = `Cannot ${action} the bootstrapper cache "${this.#path}": ${reason}`;
    return new IocException(message, { cause });
  }
}

function checksumOf(bootstrappers: unknown): string {
  return digest(FORMAT + JSON.stringify(bootstrappers));
}
