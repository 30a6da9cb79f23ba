import { AsyncLocalStorage } from "node:async_hooks";
import { TransactionException } from "../database_exception.ts";
import type { Pool } from "../pooling/pool.ts";
import { Frame } from "./frame.ts";

/** Where a caller is: in a frame, or taken out of one by `outsideTransaction`. */
type Context = Frame | { readonly outside: Frame };

/** Knows which transaction or session of one database each caller is in. */
export class Ambient {
  readonly #context = new AsyncLocalStorage<Context>();
  readonly #primary: Pool;

  constructor(primary: Pool) {
    this.#primary = primary;
  }

  /** The caller's frame. A handle uses its `own`, unless the caller is in a savepoint inside that. */
  frame(own?: Frame): Frame | undefined {
    const context = this.#context.getStore();
    const ambient = !context || context instanceof Frame ? context : sessionOutside(context);
    return !own || ambient?.isWithin(own) ? ambient : own;
  }

  /** The frame for work that goes on later: this one, or one inside it that the caller enters. */
  follow(own?: Frame): () => Frame | undefined {
    const [context, origin] = [this.#context.getStore(), this.frame(own)];
    return () => {
      const current = this.frame(own);
      if (!origin) return context ? undefined : current;
      return current?.isWithin(origin) ? current : origin;
    };
  }

  enter<T>(frame: Frame, work: () => T): T {
    return this.#context.run(frame, work);
  }

  leave<T>(frame: Frame, work: () => T): T {
    return this.#context.run({ outside: frame }, work);
  }

  /** The primary's pool, unless the caller would be waiting for a session that it holds itself. */
  readonly primary = (): Pool => {
    if (this.#primary.options.size > 1) return this.#primary;
    const context = this.#context.getStore();
    let holder = context && "outside" in context ? context.outside : undefined;
    while (holder && !holder.open) holder = holder.parent;
    if (!holder?.transaction) return this.#primary;
    throw new TransactionException(
      "Cannot run this outside the transaction, which holds the only connection that could " +
        "(SQLite has one writer, and a database in memory one connection): use afterCommit() or " +
        "afterRollback()",
    );
  };
}

/** Without a transaction, `outsideTransaction` keeps the current session. */
function sessionOutside({ outside }: { outside: Frame }): Frame | undefined {
  return outside.open && !outside.transaction ? outside : undefined;
}
