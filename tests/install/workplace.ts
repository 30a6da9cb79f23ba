import assert from "node:assert/strict";
import { runDeno } from "../support/subprocess.ts";
import { tempDir } from "../support/temp_dir.ts";

/**
 * An empty folder outside the checkout, with a Deno cache of its own, so that nothing served on a
 * reused port is remembered. Only the npm packages are shared.
 */
export async function workplace(files: Record<string, string> = {}, env = {}) {
  const { npmCache } = JSON.parse((await runDeno(["info", "--json"])).stdout);
  const folder = tempDir(files);
  const cache = tempDir();
  Deno.symlinkSync(npmCache, `${cache.path}/npm`, { type: "dir" });
  const options = (subfolder = "", more = {}) => ({
    cwd: `${folder.path}/${subfolder}`,
    env: { DENO_DIR: cache.path, ...env, ...more },
  });
  return {
    path: folder.path,
    options,
    /** Runs Deno, which has to succeed, and gives all that it printed. */
    async deno(args: string[], subfolder?: string) {
      const { code, stdout, stderr } = await runDeno(args, options(subfolder));
      assert.equal(code, 0, `deno ${args.join(" ")}\n${stdout}${stderr}`);
      return stdout + stderr;
    },
    [Symbol.dispose]() {
      folder[Symbol.dispose]();
      cache[Symbol.dispose]();
    },
  };
}

export type Workplace = Awaited<ReturnType<typeof workplace>>;
