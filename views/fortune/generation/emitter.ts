import type { Helper } from "../../runtime/helpers.ts";
import type { Js } from "../program/deps.ts";
import { Printer } from "../program/printer.ts";
import type { Program } from "../program/program.ts";

/** What a function or a block needs in order to collect an output of its own. */
export const OUTPUT_STATE =
  'let __o = "", __held = null, __tag = null, __url, __before = "", __pre, __name;';

/**
 * The small pieces of code that the generator writes everywhere. In that code:
 *
 * - `__o` is the output, `__v` the variables, `__r` the render, and `__d` the depth of includes.
 * - `__at` is the offset to blame for an error.
 * - `__held` and `__tag` are the output before an attribute or an HTML tag that is held back.
 * - `__before` is the URL so far, in a unit where a value may touch a host.
 * - `__url` is the first value of a held URL, and `__pre` the length of `__o` after `<pre>`.
 * - `__box` receives the output of an async include that never paused, which saves an `await`.
 * - `__self` is the running `Part`, `__own` the innermost `part`, and `__c` a component's render.
 */
export class Emitter {
  readonly printer: Printer;
  readonly #helpers = new Set<Helper>(["locate"]);
  /** The names of constants, by their code. */
  readonly #constants = new Map<string, string>();

  constructor(readonly program: Program, readonly isAsync: boolean) {
    this.printer = new Printer(program.code);
  }

  /** Declares the helpers and constants that were used. */
  declarations(): string {
    const helpers = [...this.#helpers].map((name) => `${name}: __${name}`).join(", ");
    const constants = [...this.#constants].map(([code, name]) => `const ${name} = ${code};\n`);
    return `const { ${helpers} } = __helpers;\n${constants.join("")}`;
  }

  use(helper: Helper): string {
    this.#helpers.add(helper);
    return `__${helper}`;
  }

  /** The name of a value that is made once for the view. */
  constant(code: string): string {
    return this.#constants.getOrInsert(code, `__k${this.#constants.size}`);
  }

  offsetOf(node: Js.AnyNode): number {
    return this.program.offsetOf(node.start);
  }

  argument(call: Js.CallExpression, index: number): string {
    const node = call.arguments[index];
    if (!node) return "undefined";
    const code = this.printer.print(node);
    return node.type === "SequenceExpression" ? `(${code})` : code;
  }

  /** A function that gives `__o`, and adds a position to any error. */
  function(parameters: string, body: string, end = ""): string {
    return `${this.isAsync ? "async " : ""}(${parameters}) => {\n` +
      `${OUTPUT_STATE} let __at = 0, __t;\n` +
      `try {\n${body}\n} catch (__error) {\n` +
      "throw __locate(__error, __source, __at);\n}\n" + `${end}return __o;\n}`;
  }

  /** Awaits a value only if it is a promise, since any `await` pauses. Without `await`, refuses one. */
  settle(code: string, canAwait: boolean): string {
    if (!canAwait) return `${this.use("settled")}((${code}))`;
    const guard = this.isAsync
      ? `${this.use("isPromise")}(__t) ? await __t : __t`
      : `${this.use("settled")}(__t)`;
    // Most values are no objects, and V8 inlines only so many calls into one function.
    return `(typeof (__t = (${code})) !== "object" ? __t : ${guard})`;
  }

  /** As `settle`, for true promises only: an object that has a `then` may have other uses. */
  resolve(code: string, canAwait: boolean): string {
    if (!this.isAsync || !canAwait) return `(${this.use("resolved")}((${code})))`;
    return `((__t = (${code})) instanceof Promise ? await __t : __t)`;
  }
}
