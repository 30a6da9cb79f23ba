import { ViewCompilerException } from "../view_compiler_exception.ts";
import type { Transpiler } from "./transpiler.ts";

/** Registers the built-in directives, through the call that users have. */
export function registerDirectives(transpiler: Transpiler): void {
  const register = transpiler.registerDirectiveTranspiler.bind(transpiler);
  for (const keyword of ["if", "for", "while"]) {
    register(keyword, (expression) => `${keyword} ${expression} {`);
    register(`end${keyword}`, () => "}");
  }
  register("elseif", (expression) => `} else if ${expression} {`);
  register("else", () => "} else {");
  register("foreach", (expression) => {
    const match = /^\(([^]+)\sas\s([^]+)\)$/.exec(expression);
    if (!match) throw new ViewCompilerException(`Cannot parse "foreach ${expression}"`);
    return `for (const ${match[2]} of ${match[1]}) {`;
  });
  register("endforeach", () => "}");
  register("include", (expression) => `__out += __render.include${expression};`);
  register("extends", (expression) => `__render.extend${expression};`);
  register("part", (expression) => `__render.part(${expression}, () => { let __out = "";`);
  register("endpart", () => "return __out; });");
  register("show", (expression) => `__out += __render.show${expression};`);
}
