import { IocException } from "./ioc_exception.ts";

/** A fault at the end of a path of services. The path is collected as the error unwinds. */
export class ResolutionException extends IocException {
  readonly #path: readonly string[];
  readonly #problem: string;

  constructor(path: readonly string[], problem: string, options?: ErrorOptions) {
    super(`${path.join(" -> ")} ${problem}`, options);
    this.#path = path;
    this.#problem = problem;
  }

  /**
   * The same fault, seen from the services that lead to it. It is a new error, since callers that
   * share a failed singleton each have their own path.
   */
  static within(path: readonly string[], error: unknown): ResolutionException {
    if (!(error instanceof ResolutionException)) {
      const message = error instanceof Error ? error.message : Deno.inspect(error);
      return new ResolutionException(path, `failed: ${message}`, { cause: error });
    }
    const options = "cause" in error ? { cause: error.cause } : undefined;
    const whole = [...path, ...error.#path];
    // Constructors that call the container themselves are not watched, as that would slow all the
    // others. Their cycles overflow the stack, and show as a repeated name in the path.
    const repeat = isStackOverflow(error.cause) ? whole.indexOf(whole[0], 1) : -1;
    if (repeat > 0) return new ResolutionException(whole.slice(0, repeat + 1), IS_CYCLE, options);
    return new ResolutionException(whole, error.#problem, options);
  }
}

function isStackOverflow(error: unknown): boolean {
  return error instanceof RangeError && error.message.includes("call stack");
}

/** The problem with a service that needs itself. */
export const IS_CYCLE = "is a cycle";

/** The problem with a service that `resolve` would have to wait for. */
export const IS_ASYNC = "is asynchronous: use resolveAsync()";
