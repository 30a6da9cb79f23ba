import { dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { tryResolve } from "./cliffy_front_end.ts";
import { exists, mayRead } from "./files.ts";
import { frameworkSource, PACKAGE } from "./framework_source.ts";

/** How a file in a folder imports the framework, so that both `apex` and `deno check` find it. */
export function frameworkSpecifier(folder: string): string {
  const source = frameworkSource();
  if (source.kind === "npm") return PACKAGE;
  const resolves = tryResolve(PACKAGE) !== undefined;
  if (source.kind === "jsr") return resolves ? PACKAGE : source.specifier;
  const entry = new URL("mod.ts", source.root);
  if (entry.protocol !== "file:") return resolves ? PACKAGE : entry.href;
  // Run from a checkout, the name resolves through our own deno.json, which the app may not share.
  if (resolves && isMappedIn(resolve(folder))) return PACKAGE;
  const path = relative(folder, fileURLToPath(entry));
  // There is no relative path to another drive, and "#", "?" and "%" mean something in a URL.
  if (isAbsolute(path) || /[#?%]/.test(path)) return entry.href;
  return `${path.startsWith("..") ? "" : "./"}${path.replaceAll(sep, "/")}`;
}

/** Whether a Deno config in this folder or above it maps the package, links it, or is its own. */
function isMappedIn(folder: string): boolean {
  const mapped = ["deno.json", "deno.jsonc", "import_map.json"].map((name) => join(folder, name))
    .filter((file) => mayRead(file) && exists(file))
    .some((file) => /"@opulent\/framework"|"links"/.test(Deno.readTextFileSync(file)));
  return mapped || dirname(folder) !== folder && isMappedIn(dirname(folder));
}
