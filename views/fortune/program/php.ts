import { Fault } from "../../source.ts";
import type { Js } from "./deps.ts";
import type { Printer } from "./printer.ts";
import { scanCode } from "../syntax/scan_code.ts";

// The PHP spellings that Opulence's templates use: `$name`, `->`, `isset` and `compact`.

export function isPhpName(name: string): boolean {
  return /^\$[\p{ID_Start}_]/u.test(name);
}

/** The variable that a name stands for. */
export function bareName(name: string): string {
  return isPhpName(name) ? name.slice(1) : name;
}

/** PHP that is not accepted. JavaScript would read `$a . $b` as a property, and print nothing. */
const NOT_ACCEPTED: [RegExp, string][] = [
  [/(?<=\S +)\. |(?<!\.)\. *["']|(?<=\$\w+)\.\$\w/y, 'join strings with "+", not "."'],
  [/-> *\$/y, "write object[name] for a property whose name is in a variable"],
  [/(?<=["'] *)=>/y, 'write { name: value }, not ["name" => value]'],
  [/<\?php/y, 'write JavaScript, as in "if (condition) {"'],
];

export function assertNoOtherPhp(code: string): void {
  if (!/\. |\.["'$]|[-=]>|<\?/.test(code)) return;
  scanCode(code, 0, (index) => {
    if (!".-=<".includes(code[index])) return;
    for (const [pattern, advice] of NOT_ACCEPTED) {
      pattern.lastIndex = index;
      if (pattern.test(code)) throw new Fault(`Cannot use this PHP: ${advice}`);
    }
  });
}

/** Turns `->` into `.` and `?->` into `?.`, and keeps every character in its column. */
export function rewriteArrows(code: string): string {
  if (!code.includes("->")) return code;
  const characters = code.split("");
  scanCode(code, 0, (index) => {
    // `n-->limit` is JavaScript.
    if (!code.startsWith("->", index) || code[index - 1] === "-") return;
    characters.splice(index, 2, ".", " ");
  });
  return characters.join("");
}

/** What a chain of properties starts from. */
export function rootOf(node: Js.AnyNode): Js.AnyNode {
  if (node.type === "ChainExpression") return rootOf(node.expression);
  return node.type === "MemberExpression" ? rootOf(node.object) : node;
}

/** Prints `a.b.c` as `a?.b?.c`, since PHP's `isset` and `??` allow any link to be missing. */
export function makeOptional(node: Js.AnyNode, printer: Printer): void {
  if (node.type === "ChainExpression") return makeOptional(node.expression, printer);
  if (node.type !== "MemberExpression") return;
  makeOptional(node.object, printer);
  printer.replace(node, () => {
    const property = printer.print(node.property);
    return `(${printer.print(node.object)})?.${node.computed ? `[${property}]` : property}`;
  });
}

export function rewriteIsset(call: Js.CallExpression, printer: Printer): void {
  if (call.arguments.length === 0) throw new Fault("Cannot call isset without a name", call.start);
  for (const argument of call.arguments) makeOptional(argument, printer);
  printer.replace(
    call,
    () => `(${call.arguments.map((value) => `(${printer.print(value)}) != null`).join(" && ")})`,
  );
}

/** Prints `compact("a")` as `{ a: $a }`, and gives the strings, which now stand for variables. */
export function rewriteCompact(call: Js.CallExpression, printer: Printer): Js.Literal[] {
  const names = call.arguments
    .flatMap((node) => node.type === "ArrayExpression" ? node.elements : [node])
    .map((node) => {
      if (node?.type === "Literal" && /^[\p{ID_Start}_]\p{ID_Continue}*$/u.test(`${node.value}`)) {
        return node;
      }
      throw new Fault(
        "Cannot compact this: give names as plain strings, or write { name }",
        call.start,
      );
    });
  printer.replace(
    call,
    () => `({ ${names.map((node) => `${node.value}: ${printer.print(node)}`)} })`,
  );
  return names;
}
