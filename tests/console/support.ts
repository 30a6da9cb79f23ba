import { resolve } from "node:path";
import { ROOT, runDeno, type RunOptions } from "../support/subprocess.ts";
import { tempDir } from "../support/temp_dir.ts";
import { granted, setting } from "../support/test_with.ts";

/** An import map that has the real Cliffy. Without one, only the plain front end is tested. */
const IMPORT_MAP = setting("TEST_IMPORT_MAP");

export type FrontEnd = "plain" | "cliffy";
export type App = ReturnType<typeof app>;

/** A folder with a SQLite database, in which `apex` is run on one front end. */
function app(frontEnd: FrontEnd, files: Record<string, string | Uint8Array>) {
  const folder = tempDir(files);
  const cliffy = frontEnd === "cliffy";
  const flags = cliffy ? ["--no-lock", "--import-map", resolve(ROOT, IMPORT_MAP!)] : [];
  // Cliffy may come from JSR, which other subprocesses are cut off from. Empty is the same as unset.
  const registry = cliffy && { JSR_URL: setting("JSR_URL") ?? "" };
  const script = (path: string, args: string[], env?: RunOptions["env"], permissions = ["-A"]) =>
    runDeno(["run", "--quiet", ...flags, ...permissions, path, ...args], {
      cwd: folder.path,
      env: { ...registry, ...env ?? { DATABASE_URL: "sqlite:app.db", ENV_NAME: "testing" } },
    });
  /** Takes the arguments as one line. The settings, when given, replace the default database. */
  const apex = (line: string | string[], env?: RunOptions["env"], permissions?: string[]) =>
    script(
      `${ROOT}cli.ts`,
      typeof line === "string" ? line.split(" ").filter(Boolean) : line,
      env,
      permissions,
    );
  const list = (path = ".") =>
    [...Deno.readDirSync(resolve(folder.path, path))].map(({ name }) => name).sort();
  return { ...folder, frontEnd, flags, apex, script, list };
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
        await fn(folder);
      },
    });
  }
}
