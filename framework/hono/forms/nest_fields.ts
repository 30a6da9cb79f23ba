import { HTTPException } from "../deps.ts";

const DEEPEST_NAME = 10;

/** The fields under one name: its own values, or else the names inside it. */
type Branch = Map<string, Branch | Leaf>;

interface Leaf {
  readonly values: FormDataEntryValue[];
  isList: boolean;
}

/**
 * A form's fields as an object. `lines[0][text]` is nested, with numbered rows in their order and
 * without gaps. A name that is repeated, or that ends in `[]`, gives a list.
 */
export function nestFields(fields: [name: string, value: FormDataEntryValue][]): object {
  const root: Branch = new Map();
  for (const [name, value] of fields) {
    const leaf = leafAt(root, pathOf(name));
    leaf.isList ||= name.endsWith("[]") || leaf.values.length > 0;
    leaf.values.push(value);
  }
  return objectOf(root);
}

function pathOf(name: string): string[] {
  const path = name.split(/[[\]]+/, DEEPEST_NAME + 2).filter(Boolean);
  if (path.length > DEEPEST_NAME) {
    const message = `A field's name is nested too deep: the limit is ${DEEPEST_NAME} levels`;
    throw new HTTPException(400, { message });
  }
  if (name.slice(0, -1).includes("[]")) {
    const message =
      'A field\'s name has "[]" before its end. Number the rows, as in lines[0][text]';
    throw new HTTPException(400, { message });
  }
  return path;
}

/** Where a name is used both for a value and for other names, the later use wins. */
function leafAt(branch: Branch, path: string[]): Leaf {
  const last = path.pop() ?? "";
  for (const key of path) {
    let inner = branch.get(key);
    if (!(inner instanceof Map)) branch.set(key, inner = new Map());
    branch = inner;
  }
  let leaf = branch.get(last);
  if (!leaf || leaf instanceof Map) branch.set(last, leaf = { values: [], isList: false });
  return leaf;
}

function objectOf(branch: Branch): object {
  const object: Record<string, unknown> = {};
  for (const [key, inner] of branch) if (key !== "__proto__") object[key] = valueOf(inner);
  return object;
}

function valueOf(node: Branch | Leaf): unknown {
  if (!(node instanceof Map)) return node.isList ? node.values : node.values[0];
  if (!node.keys().every((key) => /^\d+$/.test(key))) return objectOf(node);
  return [...node].sort(([a], [b]) => Number(a) - Number(b)).map(([, row]) => valueOf(row));
}
