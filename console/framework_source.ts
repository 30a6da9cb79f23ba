export const PACKAGE = "@opulent/framework";

/** Where the running copy of the framework was loaded from. */
export type FrameworkSource =
  | { readonly kind: "jsr"; readonly specifier: string }
  | { readonly kind: "npm" | "url"; readonly root: URL };

export function frameworkRoot(): URL {
  return new URL("../", import.meta.url);
}

export function frameworkSource(): FrameworkSource {
  const root = frameworkRoot();
  if (root.protocol === "file:") {
    return { kind: root.pathname.includes("/node_modules/") ? "npm" : "url", root };
  }
  const version = new RegExp(`^/${PACKAGE}/(\\d[^/]*)/$`).exec(root.pathname)?.[1];
  return version ? { kind: "jsr", specifier: `jsr:${PACKAGE}@^${version}` } : { kind: "url", root };
}
