import { dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { tryResolve } from "./cliffy_front_end.ts";
import { exists, mayRead } from "./files.ts";

const PACKAGE = "@opulent/framework";

/** How a file in a folder imports the framework, so that both `apex` and `deno check` find it. */
export function frameworkSpecifier(folder: string): string {
  const root = new URL("../mod.ts", import.meta.url);
  if (root.pathname.includes("/node_modules/")) return PACKAGE;
  const resolves = tryResolve(PACKAGE) !== undefined;
  if (root.protocol === "file:") {
    // Run from a checkout, the name resolves through our own deno.json, which the app may not share.
    if (resolves && isMappedIn(resolve(folder))) return PACKAGE;
    const path = relative(folder, fileURLToPath(root));
    // There is no relative path to another drive, and "#", "?" and "%" mean something in a URL.
    if (isAbsolute(path) || /[#?%]/.test(path)) return root.href;
    return `${path.startsWith("..") ? "" : "./"}${path.replaceAll(sep, "/")}`;
  }
  if (resolves) return PACKAGE;
  const version = new RegExp(`^/${PACKAGE}/(\\d[^/]*)/mod\\.ts$`).exec(root.pathname)?.[1];
  return version ? `jsr:${PACKAGE}@^${version}` : root.href;
}

/** Whether a Deno config in this folder or above it maps the package, links it, or is its own. */
function isMappedIn(folder: string): boolean {
  const mapped = ["deno.json", "deno.jsonc", "import_map.json"].map((name) => join(folder, name))
    .filter((file) => mayRead(file) && exists(file))
    .some((file) => /"@opulent\/framework"|"links"/.test(Deno.readTextFileSync(file)));
  return mapped || dirname(folder) !== folder && isMappedIn(dirname(folder));
}
