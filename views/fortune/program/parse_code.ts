import { type Js, JsParser } from "./deps.ts";

/** acorn searches a block's names at each declaration, which is quadratic in a plain list. */
class IndexedNames extends Array<string> {
  #positions?: Map<string, number>;

  override push(name: string): number {
    (this.#positions ??= new Map()).getOrInsert(name, this.length);
    return super.push(name);
  }

  override indexOf(name: string): number {
    return this.#positions?.get(name) ?? -1;
  }
}

/** The members that acorn's plug-ins build on, which its types leave out. */
interface Scopes {
  enterScope(flags: number): void;
  currentScope(): { lexical: string[] };
}

const Parser = class extends (JsParser as unknown as new () => Scopes) {
  override enterScope(flags: number): void {
    super.enterScope(flags);
    this.currentScope().lexical = new IndexedNames();
  }
} as unknown as typeof JsParser;

/** Parses a view's program, in time that is linear in its size. */
export function parseCode(code: string): Js.Program {
  return Parser.parse(code, { ecmaVersion: "latest", sourceType: "module" });
}
