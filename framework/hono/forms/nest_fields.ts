import { HTTPException, parseQuery } from "../deps.ts";

const DEEPEST_NAME = 10;

/** Before each key, so that the parser makes no sparse array and meets no `__proto__` or `length`. */
const MARK = "_";

/**
 * A form's fields as an object. `lines[0][text]` is nested, with numbered rows in their order and
 * without gaps. A name that is repeated, or that ends in `[]`, gives a list.
 */
export function nestFields(fields: [name: string, value: FormDataEntryValue][]): object {
  const groups = [...Map.groupBy(fields, ([name]) => name)];
  const values = groups.map(([name, group]) =>
    group.length > 1 || name.endsWith("[]") ? group.map(([, value]) => value) : group[0][1]
  );
  // The parser takes only text, so each name is given the index of its value, which may be a file.
  const query = groups.map(([name], index) => `${encodeName(name)}=${index}`).join("&");
  const tree = parseQuery(query, { nestingSyntax: "index", keyDeserializer: (key) => MARK + key });

  function fill(node: unknown, isTop = false): unknown {
    if (typeof node === "string") return values[Number(node)];
    const entries = Object.entries(node as object)
      .map(([key, child]) => [key.slice(MARK.length), fill(child)] as const)
      .filter(([key]) => key !== "__proto__");
    if (isTop || !entries.every(([key]) => /^\d+$/.test(key))) return Object.fromEntries(entries);
    return entries.sort(([a], [b]) => Number(a) - Number(b)).map(([, row]) => row);
  }
  return fill(tree, true) as object;
}

function encodeName(name: string): string {
  const path = name.replace(/\[\]$/, "");
  if (path.split(/[[\]]+/, DEEPEST_NAME + 2).filter(Boolean).length > DEEPEST_NAME) {
    const message = `A field's name is nested too deep: the limit is ${DEEPEST_NAME} levels`;
    throw new HTTPException(400, { message });
  }
  if (path.includes("[]")) {
    const message =
      'A field\'s name has "[]" before its end. Number the rows, as in lines[0][text]';
    throw new HTTPException(400, { message });
  }
  return path.replace(/[^[\]]+/g, encodeURIComponent);
}
