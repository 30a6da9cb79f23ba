import { type Token, token } from "../../ioc/token.ts";
import type { ICache } from "../caching/cache.ts";
import type { View } from "../view.ts";
import { ViewCompilerException } from "../view_compiler_exception.ts";
import { registerDirectives } from "./directives.ts";
import { lex } from "./lexer.ts";
import { namesIn } from "./names.ts";
import { type Node, parse } from "./parser.ts";

/** A function that views can call by name. */
export type ViewFunction = (...args: never[]) => unknown;

/** Takes an app's directives and view functions. */
export type ITranspiler = Transpiler;

/** The container's key for the transpiler. */
export const ITranspiler: Token<ITranspiler> = token("ITranspiler");

/** Turns a Fortune view into the body of a JavaScript function. */
export class Transpiler {
  readonly #functions = new Map<string, ViewFunction>();
  readonly #cache?: ICache;
  readonly #directives = new Map<string, (expression: string) => string>();

  /** Takes the cache for the code, if there is one. */
  constructor(cache?: ICache) {
    this.#cache = cache;
    registerDirectives(this);
  }

  /** Adds a directive. The callback gets its expression, parentheses included, and gives code. */
  registerDirectiveTranspiler(name: string, transpile: (expression: string) => string): void {
    this.#directives.set(name, transpile);
  }

  /** Adds a function that every view can call. */
  registerViewFunction(name: string, fn: ViewFunction): void {
    this.#functions.set(name, fn);
  }

  /** The view functions, by name. */
  getViewFunctions(): ReadonlyMap<string, ViewFunction> {
    return this.#functions;
  }

  /** The view's code. */
  transpile(view: View): string {
    const key = JSON.stringify([view.getContents(), [...this.#directives].map(String)]);
    const cached = this.#cache?.get(key);
    if (cached) return cached;
    const body = parse(lex(view.getContents())).map((node) => this.#emit(node)).join("\n");
    const names = [...namesIn(body)].map((name) => `let ${name} = __render.lookUp("${name}");`);
    const code = `"use strict"; let __out = ""; ${names.join("")}\n{${body}\n}return __out;`;
    this.#cache?.set(key, code);
    return code;
  }

  #emit(node: Node): string {
    switch (node.type) {
      case "text":
        return `__out += ${JSON.stringify(node.value)};`;
      case "sanitizedTag":
        return `__out += __render.escape((${node.value}));`;
      case "unsanitizedTag":
        return `__out += (${node.value}) ?? "";`;
      case "directive": {
        const transpile = this.#directives.get(node.name);
        if (!transpile) throw new ViewCompilerException(`Unknown directive "${node.name}"`);
        return transpile(node.expression);
      }
    }
  }
}
