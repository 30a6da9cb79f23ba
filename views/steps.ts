import { ViewCompilerException } from "./view_compiler_exception.ts";

/** Work that is written once and run either synchronously or asynchronously. */
export type Steps<T> = Generator<[promise: PromiseLike<unknown>, origin: string], T, unknown>;

export function isPromise(value: unknown): value is PromiseLike<unknown> {
  return typeof value === "object" && typeof (value as PromiseLike<unknown>)?.then === "function";
}

/** The error for a promise that nothing will await. */
export function unawaited(promise: PromiseLike<unknown>, origin: string): ViewCompilerException {
  // Its rejection would otherwise end the process, after this error has been handled.
  if (promise instanceof Promise) promise.catch(() => {});
  return new ViewCompilerException(
    `Cannot use the promise from ${origin}: await it, or render with renderAsync or compileAsync`,
  );
}

/** The `await` of steps. */
export function* wait<T>(value: T | PromiseLike<T>, origin: string): Steps<T> {
  return (isPromise(value) ? yield [value, origin] : value) as T;
}

export function runSync<T>(steps: Steps<T>): T {
  let step = steps.next();
  while (!step.done) step = steps.throw(unawaited(...step.value));
  return step.value;
}

export async function runAsync<T>(steps: Steps<T>): Promise<T> {
  let step = steps.next();
  while (!step.done) {
    step = await step.value[0].then((value) => steps.next(value), (error) => steps.throw(error));
  }
  return step.value;
}
