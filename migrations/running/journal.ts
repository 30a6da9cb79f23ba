import { createHash } from "node:crypto";
import { inspect } from "node:util";
import type { IConnection } from "../../databases/connection.ts";
import { engineOf } from "../engines/engine_of.ts";
import { MigrationException } from "../migration_exception.ts";
import type { Addition, SchemaEngine } from "../schema/schema_engine.ts";

/** How far an online migration has come. This is a stored format. */
interface Progress {
  /** A hash of each finished call. */
  readonly done: string[];
  /** The call under way, with a hash of its table from before it. */
  current?: { call: string; table: string; before: string; additions: Addition[] };
}

/** A checked call: the part that succeeds or fails whole, and what is added afterwards. */
export interface Work {
  change(): Promise<unknown>;
  readonly additions?: Addition[];
}

/** Records an online migration's calls of the schema builder, so that none is made twice. */
export class Journal {
  readonly #engine: SchemaEngine;
  readonly #progress: Progress;
  /** The finished calls that this attempt has yet to pass. */
  readonly #toSkip: string[];
  /** Whether the statements now being sent are the schema builder's. */
  isWorking = false;

  constructor(
    readonly connection: IConnection,
    stored: string | null | undefined,
    readonly store: (progress: string) => Promise<void>,
  ) {
    this.#engine = engineOf(connection.dialect).schema;
    this.#progress = stored ? JSON.parse(stored) : { done: [] };
    this.#toSkip = [...this.#progress.done];
  }

  get isEmpty(): boolean {
    return this.#progress.done.length === 0 && !this.#progress.current;
  }

  toString(): string {
    return JSON.stringify(this.#progress);
  }

  /** Finishes the call that was cut short, unless it had changed nothing. */
  resume(): Promise<void> {
    return this.#working(async () => {
      await this.forgetIfUntouched();
      const { current } = this.#progress;
      if (!current) return;
      await this.#finish(current);
      this.#toSkip.push(current.call);
    });
  }

  /** Makes a call, which `description` tells from others, unless an earlier attempt has. */
  async perform(table: string, description: unknown, prepare: () => Promise<Work>): Promise<void> {
    const call = hash(description);
    if (this.#toSkip.includes(call)) return void this.#toSkip.splice(this.#toSkip.indexOf(call), 1);
    await this.#working(async () => {
      await this.requireFinished();
      const { change, additions = [] } = await prepare();
      const current = { call, table, before: await this.#hashTable(table), additions };
      this.#progress.current = current;
      await this.store(`${this}`);
      await change();
      await this.#finish(current);
    });
  }

  /** Forgets the call under way if its table is as it was, so that it is planned anew. */
  async forgetIfUntouched(): Promise<void> {
    const { current } = this.#progress;
    if (current && current.before === await this.#hashTable(current.table)) {
      this.#progress.current = undefined;
    }
  }

  /** Refuses to go on past a call that changed its table and failed, though its error was caught. */
  async requireFinished(): Promise<void> {
    await this.forgetIfUntouched();
    const table = this.#progress.current?.table;
    if (table !== undefined) throw new MigrationException(`a change of "${table}" is unfinished`);
  }

  async #finish({ call, table, additions }: NonNullable<Progress["current"]>): Promise<void> {
    for (const each of additions) await this.#engine.online!.add(this.connection, table, each);
    this.#progress.done.push(call);
    this.#progress.current = undefined;
    await this.store(`${this}`);
  }

  async #working(work: () => Promise<void>): Promise<void> {
    if (this.isWorking || this.connection.inTransaction()) {
      throw new MigrationException("an online migration awaits each call, outside any transaction");
    }
    this.isWorking = true;
    try {
      await work();
    } finally {
      this.isWorking = false;
    }
  }

  async #hashTable(table: string): Promise<string> {
    const all = await this.#engine.definitions(this.connection, table);
    const own = all.filter((each) => each.table === table);
    return hash(own.map(({ kind, name, sql }) => `${kind} ${name} ${sql}`).sort());
  }
}

function hash(value: unknown): string {
  const whole = { depth: null, maxArrayLength: null, maxStringLength: null, breakLength: Infinity };
  return createHash("sha256").update(inspect(value, whole)).digest("hex").slice(0, 16);
}
