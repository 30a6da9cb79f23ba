import { type AnyNode, parse } from "./deps.ts";

/** The names that some code reads. Locals among them shadow the view's variables when it runs. */
export function namesIn(code: string): Set<string> {
  const names = new Set<string>();
  const visit = (node: AnyNode): void => {
    if (node.type === "Identifier" && !node.name.startsWith("__")) names.add(node.name);
    for (const [field, value] of Object.entries(node)) {
      const isLabel = (field === "property" || field === "key") && !Reflect.get(node, "computed");
      if (!isLabel) [value].flat().filter((child) => child?.type).forEach(visit);
    }
  };
  visit(parse(code, { ecmaVersion: "latest", allowReturnOutsideFunction: true }));
  return names;
}
