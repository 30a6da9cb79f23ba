import { AsyncLocalStorage } from "node:async_hooks";
import { Pending } from "./pending.ts";

const running = new AsyncLocalStorage<Task>();

/**
 * User code that the container is waiting for. Tasks know which others they wait for, which turns
 * a deadlock into an error. The current task is ambient, so this holds across `await` and whichever
 * reference to the container the code uses.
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
    const task = running.getStore();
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
    const end = () => {
      this.#isDone = true;
      this.#parent = this.#awaits = this.pending = undefined;
      onEnd?.();
    };
    try {
      const result = running.run(this, work);
      if (!(result instanceof Pending)) return result;
      return this.pending = new Pending(result.box.finally(end));
    } finally {
      if (!this.pending) end();
    }
  }

  /** Waits for this task from the calling code. Gives `undefined` if that could never end. */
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
