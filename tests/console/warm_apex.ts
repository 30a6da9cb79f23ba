import { globSync } from "node:fs";
import { join } from "node:path";
import { ROOT, type RunOptions, spawnDeno } from "../support/subprocess.ts";

/**
 * Runs a folder's commands in one process, for as long as its modules stay the same. The test's own
 * process will not do: test files share its working folder and its environment.
 */
export class WarmApex implements AsyncDisposable {
  /** Whether a command is running. */
  isBusy = false;
  #child?: Deno.ChildProcess;
  #modules = "";

  constructor(readonly flags: string[], readonly options: RunOptions & { cwd: string }) {}

  async run(args: string[], env: RunOptions["env"]) {
    this.isBusy = true;
    const modules = modulesIn(this.options.cwd);
    if (modules !== this.#modules) await this[Symbol.asyncDispose]();
    this.#modules = modules;
    const child = this.#child ??= spawnDeno(
      ["run", "--quiet", ...this.flags, "-A", `${ROOT}tests/console/apex_loop.ts`],
      { ...this.options, stdin: "piped" },
    );
    const line = new Blob([JSON.stringify({ args, env }), "\n"]);
    await line.stream().pipeTo(child.stdin, { preventClose: true });
    const [[stdout, code], [stderr]] = await Promise.all([child.stdout, child.stderr].map(read));
    // The command ended the process itself.
    const exit = code === undefined ? (await child.status).code : Number(code);
    if (code === undefined) await this[Symbol.asyncDispose]();
    this.isBusy = false;
    return { code: exit, stdout, stderr };
  }

  async [Symbol.asyncDispose](): Promise<void> {
    const child = this.#child;
    this.#child = undefined;
    if (!child) return;
    await Promise.all([child.stdin.close(), child.stdout.cancel(), child.stderr.cancel()]);
    await child[Symbol.asyncDispose]();
  }
}

function modulesIn(cwd: string): string {
  return globSync("**/*.{ts,js,json}", { cwd })
    .map((name) => name + Deno.readTextFileSync(join(cwd, name))).join();
}

/** One command's output and exit code. */
async function read(stream: ReadableStream<Uint8Array>): Promise<[string, string?]> {
  const decoder = new TextDecoder();
  let text = "";
  for await (const bytes of stream.values({ preventCancel: true })) {
    text += decoder.decode(bytes, { stream: true });
    if (text.includes("\0") && text.endsWith("\n")) break;
  }
  return text.split("\0") as [string, string?];
}
