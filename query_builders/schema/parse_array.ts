const TOKEN = /[{}]|"([^"\\]*(?:\\[^][^"\\]*)*)"|[^{},]+/g;

/** The bounds of the arrays that were read and do not start at 1, such as `[0:1]=`. */
export const arrayBounds: WeakMap<unknown[], string> = new WeakMap();

/** Reads PostgreSQL's text for an array, such as `{a,"b c",NULL}`. */
export function parseArray(text: string, readItem: (text: string) => unknown): unknown[] {
  const open: unknown[][] = [[]];
  const start = text.indexOf("{");
  for (const [token, quoted] of text.slice(start).matchAll(TOKEN)) {
    const items = open[open.length - 1];
    if (token === "{") items.push(open[open.length] = []);
    else if (token === "}") open.pop();
    else if (quoted !== undefined) items.push(readItem(quoted.replace(/\\([^])/g, "$1")));
    else items.push(token === "NULL" ? null : readItem(token));
  }
  const array = open[0][0] as unknown[];
  if (start > 0) arrayBounds.set(array, text.slice(0, start));
  return array;
}

/** Converts an array's items and keeps its bounds, without which it would equal no stored array. */
export function mapArray(array: unknown[], convert: (item: unknown) => unknown): unknown[] {
  const [copy, bounds] = [Array.from(array, convert), arrayBounds.get(array)];
  if (bounds) arrayBounds.set(copy, bounds);
  return copy;
}
