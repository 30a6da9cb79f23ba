import { resolve } from "node:path";
import { ROOT, runDeno } from "../support/subprocess.ts";
import { tempDir } from "../support/temp_dir.ts";
import { granted, setting } from "../support/test_with.ts";
import { WarmApex } from "./warm_apex.ts";

/** An import map that has the real Cliffy. Without one, only the plain front end is tested. */
const IMPORT_MAP = setting("TEST_IMPORT_MAP");
const DEFAULT_ENV: Record<string, string> = { DATABASE_URL: "sqlite:app.db", ENV_NAME: "testing" };

export type FrontEnd = "plain" | "cliffy";
export type App = ReturnType<typeof app>;

/** A folder with a SQLite database, in which `apex` is run on one front end. */
function app(frontEnd: FrontEnd, files: Record<string, string | Uint8Array>) {
  const folder = tempDir(files);
  const cliffy = frontEnd === "cliffy";
  const flags = cliffy ? ["--no-lock", "--import-map", resolve(ROOT, IMPORT_MAP!)] : [];
  // Cliffy may come from JSR, which other subprocesses are cut off from. Empty is the same as unset.
  const registry = cliffy ? { JSR_URL: setting("JSR_URL") ?? "" } : undefined;
  const script = (path: string, args: string[], env = DEFAULT_ENV, permissions = ["-A"]) =>
    runDeno(["run", "--quiet", ...flags, ...permissions, path, ...args], {
      cwd: folder.path,
      env: { ...registry, ...env },
    });
  const warm = new WarmApex(flags, { cwd: folder.path, env: registry });
  /**
   * Takes the arguments as one line. The settings, when given, replace the default ones. A command
   * with its own permissions, or beside another, gets a process of its own.
   */
  function apex(line: string | string[], env = DEFAULT_ENV, permissions?: string[]) {
    const args = typeof line === "string" ? line.split(" ").filter(Boolean) : line;
    return permissions || warm.isBusy
      ? script(`${ROOT}cli.ts`, args, env, permissions)
      : warm.run(args, env);
  }
  const list = (path = ".") =>
    [...Deno.readDirSync(resolve(folder.path, path))].map(({ name }) => name).sort();
  return { ...folder, frontEnd, flags, apex, script, list, warm };
}

/** Registers a test once for each front end. */
export function testApex(
  name: string,
  files: Record<string, string | Uint8Array>,
  fn: (app: App) => Promise<void>,
  frontEnds: FrontEnd[] = ["plain", "cliffy"],
): void {
  for (const frontEnd of frontEnds) {
    Deno.test({
      name: `${name} [${frontEnd}]`,
      ignore: !granted("read", "write", "run", "env") || frontEnd === "cliffy" && !IMPORT_MAP,
      async fn() {
        using folder = app(frontEnd, files);
        await using _warm = folder.warm;
        await fn(folder);
      },
    });
  }
}
