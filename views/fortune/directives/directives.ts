import { Fault } from "../../source.ts";
import { isPhpName } from "../program/php.ts";
import { levelOf } from "../syntax/scan_code.ts";
import type { DirectiveTranspiler } from "../transpiler_interface.ts";

/** The directive that ends each built-in block. */
export const CLOSERS: ReadonlyMap<string, string> = new Map([
  ...["if", "elseif", "else", "forif", "forelse"].map((name) => [name, "endif"] as const),
  ...["for", "foreach", "while", "part", "component", "push", "pushonce", "verbatim"]
    .map((name) => [name, `end${name}`] as const),
]);

/** Marks code that prints without an output call, so that its line is kept. */
export const PRINTS_HERE = "/* prints */";

/** Registers the built-in directives, through the call that users have. */
export function registerDirectives(
  register: (name: string, transpile: DirectiveTranspiler) => void,
  isBuiltIn: (name: string) => boolean,
): void {
  /** Checks that a directive may follow the open block. An app's own blocks take any directive. */
  const closing = (name: string, block: string | undefined, blocks: string[]): string => {
    if (block === undefined) {
      throw new Fault(`Cannot use "${name}" here: no "${blocks[0]}" is open`);
    }
    const end = CLOSERS.get(block);
    if (blocks.includes(block) || !end || !isBuiltIn(block)) return block;
    throw new Fault(
      `Cannot use "${name}" here: the open block is "${block}", which ends with "${end}"`,
    );
  };
  /** A directive whose expression is in parentheses, as in the example. */
  const call = (example: string, transpile: DirectiveTranspiler) =>
    register(example.split(/[ (]/)[0], (expression, block) => {
      if (isParenthesized(expression)) return transpile(expression, block);
      throw new Fault(`Cannot read this directive: write it as ${example}`);
    });
  /** A directive without an expression that ends or continues one of some blocks. */
  const closer = (name: string, blocks: string[], code: (block: string) => string) =>
    register(name, (expression, block) => {
      assertBare(name, expression);
      return code(closing(name, block, blocks));
    });

  call("if (condition)", (condition) => `if ${condition} {`);
  call("elseif (condition)", (condition, block) => {
    closing("elseif", block, ["if", "elseif"]);
    return `} else if ${condition} {`;
  });
  closer("else", ["if", "elseif"], () => "} else {");
  closer("endif", ["if", "elseif", "else", "forif", "forelse"], (block) => {
    return block === "forif" || block === "forelse" ? "}}" : "}";
  });

  register("for", (head) => `for ${head} {`);
  closer("endfor", ["for"], () => "}");
  call("while (condition)", (condition) => `while ${condition} {`);
  closer("endwhile", ["while"], () => "}");
  call("foreach (items as item)", (head) => `{ ${loop(head)}`);
  closer("endforeach", ["foreach"], () => "}}");
  call("forif (items as item)", (head) => `{ let __empty = true; ${loop(head)} __empty = false;`);
  closer("forelse", ["forif"], () => "} if (__empty) {");
  for (const jump of ["break", "continue"]) {
    register(jump, (condition) => {
      if (!condition) return `${jump};`;
      if (isParenthesized(condition) && !/^\(\d+\)$/.test(condition)) {
        return `if ${condition} ${jump};`;
      }
      throw new Fault(`Cannot read this directive: write it as ${jump}, or ${jump} (condition)`);
    });
  }

  for (const keyword of ["let", "const"]) {
    register(keyword, (code) => `${keyword} ${isParenthesized(code) ? code.slice(1, -1) : code};`);
  }
  call("do (total += price)", (expression) => `void ${expression};`);

  call('include("Name", { variable })', (args) => `__include${args};`);
  call('extends("Layout")', (args) => `__extends${args};`);
  call('part("name")', (args) => `if (__part${args}) {`);
  closer("endpart", ["part"], () => "}");
  register("parent", (expression) => {
    assertBare("parent", expression);
    return "__parent();";
  });
  register("show", (args, block) => {
    if (isParenthesized(args)) return `__show${args};`;
    if (isEmpty(args) && block === "part") return "} __show();";
    throw new Fault('Cannot read this directive: write show("name"), or show alone to end a part');
  });

  call('component("Name", { variable })', (args) => `if (__component${args}) {`);
  closer("endcomponent", ["component"], () => `} ${PRINTS_HERE}`);
  call('push("name")', (args) => `if (__push${args}) {`);
  call('pushonce("name")', (args) => `if (__pushOnce${args}) {`);
  closer("endpush", ["push", "pushonce"], () => "}");
  closer("endpushonce", ["pushonce"], () => "}");
  call('stack("name")', (args) => `__stack${args};`);

  // The lexer has read all between these two as text.
  register("verbatim", (expression) => (assertBare("verbatim", expression), "{"));
  closer("endverbatim", ["verbatim"], () => "}");

  // Only the checker reads these two.
  call("vars({ name: Type })", () => "");
  register("import", (clause) => {
    if (/^type\b[^]*\bfrom\s*(["']).+\1;?$/.test(clause)) return "";
    throw new Fault(
      'Cannot import a value into a view: write import type { Name } from "./file.ts"',
    );
  });
}

function isEmpty(expression: string): boolean {
  return /^(?:\(\s*\))?$/.test(expression);
}

function isParenthesized(expression: string): boolean {
  return !isEmpty(expression) && /^\( *$/.test(levelOf(expression, 0));
}

function assertBare(name: string, expression: string): void {
  if (isEmpty(expression)) return;
  const hint = name === "else" ? ": write elseif (condition)" : "";
  throw new Fault(`Cannot give "${name}" an expression${hint}`);
}

/** The subject gets a name first, so that `foreach (node.children as node)` sees the outer node. */
function loop(head: string): string {
  const code = head.slice(1, -1);
  const outline = levelOf(code, 0);
  const as = [...outline.matchAll(/(?<=\s)as(?=\s)/g)].at(-1)?.index;
  if (as === undefined) {
    throw new Fault("Cannot read this loop: write (items as item), or (items as key => item)");
  }
  const arrow = outline.indexOf("=>", as);
  const start = arrow < 0 ? as + 2 : arrow + 2;
  const comma = outline.indexOf(",", start);
  const item = code.slice(start, comma < 0 ? undefined : comma).trim();
  const [walk, target] = arrow < 0
    ? ["__values", item]
    : ["__entries", `[${code.slice(as + 2, arrow).trim()}, ${item}]`];
  const subject = `${walk}(${code.slice(0, as).trim()})`;
  // As in PHP, `$item` is a variable of the view, and outlives the loop.
  const keyword = isPhpName(item) ? "" : "const ";
  if (comma < 0) return `const __items = ${subject}; for (${keyword}${target} of __items) {`;
  const position = code.slice(comma + 1).trim();
  if (!position || outline.includes(",", comma + 1)) {
    throw new Fault("Cannot read this loop: write (items as item, loop) to name its position");
  }
  return `const __all = ${subject}, __items = __positions(__all); ` +
    `for (${keyword}[${target}, ${position}] of __items) {`;
}
