/**
 * A value that is not ready. Code that may or may not have to wait returns a value or one of
 * these, so that `resolve` and `resolveAsync` share one implementation. The value travels in a box,
 * because a promise would unwrap a service that has a `then` of its own.
 */
export class Pending {
  constructor(readonly box: Promise<[value: unknown]>) {
    // A synchronous caller drops this object. Its failure must not be an unhandled rejection.
    box.catch(() => {});
  }

  /** What a user's function returned: pending if it is a promise. */
  static from(result: unknown): unknown {
    return result instanceof Promise ? new Pending(result.then((value) => [value])) : result;
  }

  /** A list of values, once all are ready. */
  static all(values: unknown[]): unknown {
    if (!values.some((value) => value instanceof Pending)) return values;
    return new Pending(Promise.all(values.map(boxed)).then((boxes) => [boxes.map(([v]) => v)]));
  }

  /** Goes on once the value is ready. Either callback may return another `Pending`. */
  chain(onValue: (value: unknown) => unknown, onError?: (error: unknown) => never): Pending {
    return new Pending(this.box.then(([value]) => boxed(onValue(value)), onError));
  }
}

function boxed(value: unknown): [unknown] | Promise<[unknown]> {
  return value instanceof Pending ? value.box : [value];
}

/** Calls `next` with the value: now if it is ready, and otherwise later. */
export function after(value: unknown, next: (value: unknown) => unknown): unknown {
  return value instanceof Pending ? value.chain(next) : next(value);
}

/** Runs `work`, and throws `translate(error)` whether it fails now or later. */
export function rethrowing(work: () => unknown, translate: (error: unknown) => unknown): unknown {
  const fail = (error: unknown): never => {
    throw translate(error);
  };
  try {
    const value = work();
    return value instanceof Pending ? value.chain((value) => value, fail) : value;
  } catch (error) {
    return fail(error);
  }
}

/** Turns a value or a `Pending` into a promise. */
export async function settled(value: unknown): Promise<unknown> {
  return value instanceof Pending ? (await value.box)[0] : value;
}
