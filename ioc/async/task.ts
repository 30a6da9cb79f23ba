import { AsyncLocalStorage } from "node:async_hooks";
import { Pending } from "./pending.ts";

const running = new AsyncLocalStorage<Task>();

/** The current task during `runSync`, which does not store it in the async context. */
let onStack: Task | undefined;

/**
 * User code that the container is waiting for. Tasks know which others they wait for, which turns a
 * deadlock into an error. The current task is kept in the async context, so this works across
 * `await`, and through any reference to the container.
 */
export class Task {
  /** The result, while it is awaited. */
  pending?: Pending;
  #parent = Task.current;
  #awaits?: Task[];
  #isDone = false;

  /** `subject` is what the task builds or starts. */
  constructor(readonly subject: object) {
    if (this.#parent) (this.#parent.#awaits ??= []).push(this);
  }

  /** The unfinished task that the calling code is part of. */
  static get current(): Task | undefined {
    const task = onStack ?? running.getStore();
    return task && !task.#isDone ? task : undefined;
  }

  /** The nearest subject that passes the test, among the tasks that led to the calling code. */
  static findSubject(test: (subject: object) => boolean): object | undefined {
    for (let task = Task.current; task && !task.#isDone; task = task.#parent) {
      if (test(task.subject)) return task.subject;
    }
  }

  /** Does the work, which gives a value or a `Pending`. `onEnd` runs however it ends. */
  run(work: () => unknown, onEnd?: () => void): unknown {
    return this.#run(() => running.run(this, work), undefined, onEnd);
  }

  /**
   * Like `run`, for synchronous work such as a constructor. Entering an async context for each of a
   * request's scoped services took a tenth of the request.
   */
  runSync(work: () => unknown): unknown {
    // Promises and timers that the work starts must not count as part of an enclosing async task.
    return running.getStore() ? this.run(work) : this.#run(work, this);
  }

  #run(work: () => unknown, stacked: Task | undefined, onEnd?: () => void): unknown {
    const outer = onStack;
    onStack = stacked;
    const end = () => {
      this.#isDone = true;
      this.#parent = this.#awaits = this.pending = undefined;
      onEnd?.();
    };
    try {
      const result = work();
      if (!(result instanceof Pending)) return result;
      return this.pending = new Pending(result.box.finally(end));
    } finally {
      onStack = outer;
      if (!this.pending) end();
    }
  }

  /** Waits for this task from the calling code. Gives `undefined` if that would deadlock. */
  join(): Pending | undefined {
    const caller = Task.current;
    if (!caller) return this.pending;
    const awaited = new Set<Task>([this]);
    for (const task of awaited) task.#awaits?.forEach((other) => awaited.add(other));
    if (awaited.has(caller)) return undefined;
    (caller.#awaits ??= []).push(this);
    return this.pending;
  }
}
