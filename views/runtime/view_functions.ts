import { suggest } from "../suggest.ts";
import { isView } from "../view.ts";
import { ViewCompilerException } from "../view_compiler_exception.ts";
import { BUILT_IN_FUNCTIONS } from "./built_in_functions.ts";

/** A function that views can call by name. */
export type ViewFunction = (...args: never[]) => unknown;

/** The functions that an engine's views can call. It starts with the built-in ones. */
export class ViewFunctions {
  readonly #functions = new Map<string, ViewFunction>(Object.entries(BUILT_IN_FUNCTIONS));

  /** Adds a function that every view can call, or replaces the one of that name. */
  registerViewFunction(name: string, fn: ViewFunction): void {
    assertRegistrable("view function", name, fn);
    this.#functions.set(name, fn);
  }

  /** Calls a view function. A view before the arguments, which Opulence passes, is skipped. */
  callViewFunction(name: string, ...args: unknown[]): unknown {
    const fn = this.#functions.get(name);
    if (fn) return Reflect.apply(fn, undefined, isView(args[0]) ? args.slice(1) : args);
    throw new ViewCompilerException(
      `Unknown view function "${name}"${suggest(name, this.#functions.keys())}`,
    );
  }

  /** The view functions by name, as a live map. */
  getViewFunctions(): ReadonlyMap<string, ViewFunction> {
    return this.#functions;
  }
}

export function assertRegistrable(kind: string, name: string, fn: unknown): void {
  if (/^[\p{ID_Start}_]\p{ID_Continue}*$/u.test(name) && typeof fn === "function") return;
  throw new ViewCompilerException(
    `Cannot register the ${kind} "${name}": give a name that is an identifier, and a function`,
  );
}
