const TOKEN = /[{}]|"([^"\\]*(?:\\[^][^"\\]*)*)"|[^{},]+/g;

/** Reads PostgreSQL's text for an array, such as `{a,"b c",NULL}`. Bounds before it are skipped. */
export function parseArray(text: string, readItem: (text: string) => unknown): unknown[] {
  const open: unknown[][] = [[]];
  for (const [token, quoted] of text.slice(text.indexOf("{")).matchAll(TOKEN)) {
    const items = open[open.length - 1];
    if (token === "{") items.push(open[open.length] = []);
    else if (token === "}") open.pop();
    else if (quoted !== undefined) items.push(readItem(quoted.replace(/\\([^])/g, "$1")));
    else items.push(token === "NULL" ? null : readItem(token));
  }
  return open[0][0] as unknown[];
}
