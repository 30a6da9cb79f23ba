import { AsyncLocalStorage } from "node:async_hooks";
import { type Hint, nextRank } from "../bindings/binding_table.ts";
import { IocException } from "../ioc_exception.ts";
import { Pending } from "../async/pending.ts";
import { Activation, type Lifecycle } from "./activation.ts";
import { Bootstrapper, type BootstrapperClass, type BootstrapperSource } from "./bootstrapper.ts";
import type { BootstrapperCache, CachedBootstrapper } from "./bootstrapper_cache.ts";
import { SourceDigests } from "./source_digests.ts";

/** Deno 2.9.6 leaks an `import()`'s async context into `Deno.serve`, so imports run in an empty one. */
const detached = AsyncLocalStorage.snapshot();

/** Finds out which bootstrappers are lazy, and tells the container what those will bind. */
export class Discovery {
  /** Those whose classes are loaded. The eager ones are in the order of the list. */
  readonly activations: Activation[] = [];
  readonly #digests = new SourceDigests();
  readonly #lifecycle: Lifecycle;
  readonly #cache?: BootstrapperCache;

  constructor(lifecycle: Lifecycle, cache?: BootstrapperCache) {
    this.#lifecycle = lifecycle;
    this.#cache = cache;
  }

  async add(sources: readonly BootstrapperSource[], forceEager: boolean): Promise<void> {
    const cached = await this.#cache?.get().catch(warn) ?? [];
    const modules = new Map(cached.map((record) => [record.module, record]));
    const records: CachedBootstrapper[] = [];
    const distinct = new Map(sources.map((one) => [one instanceof URL ? one.href : one, one]));
    for (const source of distinct.values()) {
      if (source instanceof URL) {
        records.push(await this.#addModule(source.href, modules.get(source.href), forceEager));
      } else {
        const activation = new Activation(source, this.#lifecycle);
        this.#accept(activation, forceEager);
        records.push(recordOf(activation));
      }
    }
    if (JSON.stringify(records) !== JSON.stringify(cached)) {
      await this.#cache?.set(records).catch(warn);
    }
  }

  #accept(activation: Activation, forceEager: boolean): void {
    if (!forceEager) activation.promiseBindings();
    this.activations.push(activation);
  }

  async #addModule(
    module: string,
    record: CachedBootstrapper | undefined,
    forceEager: boolean,
  ): Promise<CachedBootstrapper> {
    const rank = nextRank();
    let activation: Activation | undefined;
    const load = async () =>
      activation ??= new Activation(await importBootstrapper(module), this.#lifecycle, rank);
    if (!record?.sources || !this.#digests.match(record.sources)) {
      // Read before the import, so that an edit in between leaves a stale record, not a false one.
      const sources = this.#cache && this.#digests.of(new URL(module));
      record = { ...recordOf(await load()), module, sources };
    }
    const names = record.bindings;
    if (!names || forceEager) {
      this.#accept(await load(), forceEager);
      return record;
    }
    // Use a hint on a cold start too, so that an app behaves the same once its cache is warm.
    const table = this.#lifecycle.scope.ownTable;
    let loading: Promise<void> | undefined;
    const replaceHint = async () => {
      const activation = await load();
      this.#accept(activation, false);
      table.hints.delete(hint);
      if (JSON.stringify(recordOf(activation).bindings) !== JSON.stringify(names)) {
        await this.#cache?.flush().catch(warn);
      }
    };
    const hint: Hint = {
      rank,
      names,
      load: () =>
        Pending.from(loading ??= replaceHint().finally(() => loading = undefined)) as Pending,
    };
    table.hints.add(hint);
    table.invalidate();
    return record;
  }
}

/** On a full or read-only disk, start without a cache. A missing permission is an error. */
function warn(error: Error): undefined {
  if (error.cause instanceof Deno.errors.NotCapable) throw error;
  console.warn(error.message);
}

function recordOf({ name, listed }: Activation): CachedBootstrapper {
  const bindings = listed?.map(([key, target]) =>
    target ? [key.name, target.name] as const : [key.name] as const
  );
  return { name, bindings: bindings ?? null };
}

async function importBootstrapper(url: string): Promise<BootstrapperClass> {
  const loading = detached(() => import(url));
  const exports: Record<string, BootstrapperClass> = await loading.catch((cause) => {
    throw new IocException(`Cannot import the bootstrapper "${url}": ${cause.message}`, { cause });
  });
  const found = new Set(
    Object.values(exports).filter((value) => value?.prototype instanceof Bootstrapper),
  );
  if (found.has(exports.default)) return exports.default;
  if (found.size === 1) return [...found][0];
  throw new IocException(
    `Cannot start "${url}": it exports ${found.size} bootstrappers; export one, or one by default`,
  );
}
