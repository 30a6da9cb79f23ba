/** What Deno wrote, and whether it succeeded. */
export interface DenoOutput {
  readonly success: boolean;
  readonly stdout: string;
  readonly stderr: string;
}

export interface DenoOptions {
  readonly cwd?: string;
  readonly stdin?: string;
}

/**
 * Runs a subcommand of Deno, which may import from the hosts that this process may. Deno cannot
 * list those hosts, so each is passed on once it is missed. An error's message says what to do.
 */
export async function runDeno(
  [subcommand, ...rest]: readonly string[],
  options: DenoOptions = {},
): Promise<DenoOutput> {
  const hosts = [new URL(import.meta.url).host].filter(Boolean);
  while (true) {
    const flags = hosts.length ? [`--allow-import=${hosts}`] : [];
    const output = await spawn([subcommand, "--quiet", ...flags, ...rest], options);
    // `deno info --json` tells of it on stdout, with the quotes escaped.
    const host = /Requires import access to \\?"(.+?)\\?"/.exec(output.stderr + output.stdout)?.[1];
    if (!host || hosts.includes(host)) return output;
    hosts.push(host);
    if (Deno.permissions.querySync({ name: "import", host }).state !== "granted") {
      throw new Error(`run with --allow-import=${hosts}`);
    }
  }
}

async function spawn(args: string[], { cwd, stdin = "" }: DenoOptions): Promise<DenoOutput> {
  let child;
  try {
    child = new Deno.Command(denoCommand(), {
      args,
      cwd,
      env: { NO_COLOR: "1", FORCE_COLOR: "" },
      stdin: "piped",
      stdout: "piped",
      stderr: "piped",
    }).spawn();
  } catch (cause) {
    if (!(cause instanceof Deno.errors.NotCapable)) throw cause;
    throw new Error("run with --allow-run=deno", { cause });
  }
  // If Deno ends before it has read all, its own message says why.
  const writing = new Blob([stdin]).stream().pipeTo(child.stdin).catch(() => {});
  const [{ success, stdout, stderr }] = await Promise.all([child.output(), writing]);
  const decoder = new TextDecoder();
  return { success, stdout: decoder.decode(stdout), stderr: decoder.decode(stderr) };
}

/** `--allow-run=deno` allows the one on the path, which may be only a link to this one. */
function denoCommand(): string {
  const command = Deno.execPath();
  return Deno.permissions.querySync({ name: "run", command }).state === "granted"
    ? command
    : "deno";
}

/** Why Deno failed, without its own stack. */
export function reasonOf({ stderr }: DenoOutput): string {
  return stderr.trim().replace(/^error: /, "").split("\n\nStack backtrace")[0];
}
