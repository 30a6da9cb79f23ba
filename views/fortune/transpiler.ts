import type { AttributeKinds } from "../attribute_kinds.ts";
import { digest, type ICache } from "../caching/cache.ts";
import { formatOf } from "../format.ts";
import { revisionOf } from "../revision.ts";
import { CODE_VERSION } from "../runtime/template.ts";
import { assertRegistrable, ViewFunctions } from "../runtime/view_functions.ts";
import { locating, sourceOf } from "../source.ts";
import { delimitersOf, type IView } from "../view.ts";
import { ViewCompilerException } from "../view_compiler_exception.ts";
import { registerDirectives } from "./directives/directives.ts";
import { expand } from "./directives/expand.ts";
import { generate } from "./generation/generator.ts";
import { lexNative } from "./syntax/lex_native.ts";
import { Lexer } from "./syntax/lexer.ts";
import { Parser, type ViewNode } from "./syntax/parser.ts";
import type { DirectiveTranspiler, ITranspiler, TranspileOptions } from "./transpiler_interface.ts";

/**
 * Turns a Fortune view into JavaScript.
 *
 * @example
 * ```ts
 * import { createViews, View } from "@opulent/framework/views";
 *
 * const { transpiler, compiler } = createViews();
 * transpiler.registerDirectiveTranspiler("unless", (condition) => `if (!${condition}) {`);
 * transpiler.registerViewFunction("shout", (text: string) => `${text}!`);
 * compiler.compile(new View("", '<% unless (false) %>{{ shout("Hi") }}<% endif %>')); // "Hi!"
 * ```
 */
export class Transpiler extends ViewFunctions implements ITranspiler {
  readonly #lexer: Lexer;
  readonly #parser: Parser;
  readonly #cache?: Pick<ICache, "get" | "set">;
  readonly #directives = new Map<string, DirectiveTranspiler>();
  readonly #builtIn: ReadonlyMap<string, DirectiveTranspiler>;
  #attributes: AttributeKinds = {};

  /** Takes the stages before its own, and the cache for its code if there is one. */
  constructor(
    lexer: Lexer = new Lexer(),
    parser: Parser = new Parser(),
    cache?: Pick<ICache, "get" | "set">,
  ) {
    super();
    this.#lexer = lexer;
    this.#parser = parser;
    this.#cache = cache;
    registerDirectives(
      (name, transpile) => this.registerDirectiveTranspiler(name, transpile),
      (name) => this.#isBuiltIn(name),
    );
    this.#builtIn = new Map(this.#directives);
  }

  /** Adds a directive, or replaces the one of that name. */
  registerDirectiveTranspiler(name: string, transpile: DirectiveTranspiler): void {
    assertRegistrable("directive", name, transpile);
    this.#directives.set(name, transpile);
    revisionOf(this).count++;
  }

  /** Says which further attributes a client-side library runs or fetches, or which it does not. */
  registerAttributes(kinds: AttributeKinds): void {
    for (const [name, kind] of Object.entries(kinds)) {
      if (!["script", "url", "text"].includes(kind)) {
        throw new ViewCompilerException(
          `Cannot register the attribute "${name}" as "${kind}": give "script", "url" or "text"`,
        );
      }
      this.#attributes = { ...this.#attributes, [name.toLowerCase()]: kind };
    }
    revisionOf(this).count++;
  }

  /** The attributes that were registered. */
  getAttributes(): AttributeKinds {
    return this.#attributes;
  }

  /** The directives by name, as a live map. */
  getDirectiveTranspilers(): ReadonlyMap<string, DirectiveTranspiler> {
    return this.#directives;
  }

  /** The view's texts, tags and directives, from this transpiler's lexer and parser. */
  parseView(view: IView, { native = false }: TranspileOptions = {}): ViewNode[] {
    const source = sourceOf(view);
    const verbatim = this.#isBuiltIn("verbatim");
    const lex = () => native ? lexNative(source.text) : this.#lexer.lex(view, { verbatim });
    return locating(source, () => this.#parser.parse(lex()));
  }

  /** The view's code. Its shape may change with any release. */
  transpile(view: IView, { async = false, native = false }: TranspileOptions = {}): string {
    const source = sourceOf(view);
    const format = formatOf(source.path);
    const program = expand(source, this.parseView(view, { native }), this.#directives);
    const kinds = this.#attributes;
    const transpile = () => locating(source, () => generate(program, { format, async, kinds }));
    if (!this.#cache) return transpile();
    // The key has the code that the directives gave, since a callback's source hides its captures.
    const settings = JSON.stringify([
      CODE_VERSION,
      format,
      async,
      native,
      kinds,
      delimitersOf(view),
    ]);
    const fingerprint = digest(settings, source.text, program.code);
    // An app's cache may key by the view alone, and offer code that escapes for another format.
    const stamp = `/* ${fingerprint} */`;
    const cached = this.#cache.get(view, fingerprint);
    if (cached?.endsWith(stamp)) return cached.slice(0, -stamp.length);
    const code = transpile();
    this.#cache.set(view, code + stamp, fingerprint);
    return code;
  }

  /** The view's code, evaluated, for a compiler to run. */
  evaluate(view: IView, options?: TranspileOptions): unknown {
    const code = this.transpile(view, options);
    return locating(sourceOf(view), () => new Function(`"use strict"; return ${code};`)());
  }

  #isBuiltIn(name: string): boolean {
    return this.#directives.get(name) === this.#builtIn.get(name);
  }
}
