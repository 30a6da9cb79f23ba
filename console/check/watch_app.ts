import { registerHooks } from "node:module";
import { join, relative, sep } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { frameworkRoot } from "../framework_source.ts";
import { printError } from "../output/print.ts";

const SOURCE = /\.(?:[cm]?[jt]sx?|jsonc?|fortune|tmpl)$/;
const NOT_THE_APP = /^(?:\..+|node_modules|var|coverage)$/;
/** An editor saves a file in several steps. */
const SETTLE_MS = 30;

/** Runs a check now and after each edit in a folder, with the app's modules loaded anew. */
export async function watchApp(root: string, check: () => Promise<unknown>): Promise<void> {
  let round = 0;
  const folder = pathToFileURL(join(root, sep)).href;
  // Deno loads a URL only once, so each round gives the app's modules a URL of their own.
  registerHooks({
    resolve(specifier, context, next) {
      const resolved = next(specifier, context);
      if (!isOfApp(resolved.url, folder)) return resolved;
      return { ...resolved, url: `${resolved.url.split("?")[0]}?round=${round}` };
    },
  });

  let isWaiting = false;
  let last: Promise<unknown> = Promise.resolve();
  /** Edits made during a check lead to one more. */
  function schedule(): void {
    if (isWaiting) return;
    isWaiting = true;
    last = last.then(async () => {
      await delay(SETTLE_MS);
      isWaiting = false;
      round++;
      await check().catch((error) => printError(error, false));
      console.error("Watching for edits");
    });
  }

  using watcher = Deno.watchFs(root);
  schedule();
  const isSource = (path: string) =>
    SOURCE.test(path) && !relative(root, path).split(sep).some((name) => NOT_THE_APP.test(name));
  for await (const { kind, paths } of watcher) {
    if (kind !== "access" && paths.some(isSource)) schedule();
  }
}

/** A second copy of the framework would not know the first one's tokens and classes. */
function isOfApp(url: string, folder: string): boolean {
  const { href: framework } = frameworkRoot();
  const isOfFramework = url.startsWith(framework) && framework.startsWith(folder);
  return url.startsWith(folder) && !isOfFramework && !url.includes("/node_modules/");
}
