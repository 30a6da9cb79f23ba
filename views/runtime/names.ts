import { Fault, type Source } from "../source.ts";
import { suggest } from "../suggest.ts";
import type { ViewVars } from "../view.ts";
import { isBuiltIn } from "./built_in_functions.ts";

/** The globals that a view may name: those that compute and do no I/O. */
export const GLOBALS: ReadonlyMap<string, unknown> = new Map(
  ("Array BigInt Boolean Date Error Infinity Intl JSON Map Math NaN Number Object Promise RegExp Set " +
    "String Temporal URL URLSearchParams decodeURI decodeURIComponent encodeURI " +
    "encodeURIComponent isFinite isNaN parseFloat parseInt").split(" ")
    .map((name) => [name, Reflect.get(globalThis, name)]),
);

/** A component may read `attributes` even if its caller gave none. */
export const COMPONENT_GLOBALS: ReadonlyMap<string, unknown> = new Map([
  ...GLOBALS,
  ["attributes", Object.freeze({})],
]);

/**
 * Resolves the names that a view reads. Generated code reads a variable directly, and comes here
 * only when that gave nothing. `local` is a local variable with a similar name.
 */
export class Names {
  constructor(readonly functions: ReadonlyMap<string, unknown>, readonly globals = GLOBALS) {}

  /** A name that must exist. `$name` is always a variable. */
  read(vars: ViewVars, name: string, source: Source, offset: number, local?: string): unknown {
    const bare = name.replace(/^\$(?=.)/, "");
    if (Object.hasOwn(vars, bare)) return vars[bare];
    if (Object.hasOwn(vars, name)) return vars[name];
    // A getter of a class instance is a variable too.
    if (bare in vars && !(bare in Object.prototype)) return undefined;
    const found = this.functions.get(name) ?? this.globals.get(name);
    if (found !== undefined) return found;
    const known = [local ?? [], Object.keys(vars), [...this.functions.keys(), ...GLOBALS.keys()]];
    throw new Fault(`Unknown name "${name}"${suggest(bare, known.flat())}`, offset, source);
  }

  /** A name that may be missing. `count ?? 0` and `if (script)` do not mean built-in functions. */
  test(vars: ViewVars, name: string): unknown {
    if (Object.hasOwn(vars, name)) return vars[name];
    if (name.startsWith("$") && Object.hasOwn(vars, name.slice(1))) return vars[name.slice(1)];
    const found = this.functions.get(name) ?? GLOBALS.get(name);
    return isBuiltIn(found) ? undefined : found;
  }

  /** A name that is called. A variable that cannot be called does not hide a function. */
  callee(vars: ViewVars, name: string, source: Source, offset: number, local?: string): unknown {
    const own = vars[name];
    if (typeof own === "function" && own !== Reflect.get(Object.prototype, name)) return own;
    const found = this.functions.get(name) ?? GLOBALS.get(name) ??
      this.read(vars, name, source, offset, local);
    if (typeof found === "function") return found;
    throw new Fault(`Cannot call "${name}": it is not a function`, offset, source);
  }
}
