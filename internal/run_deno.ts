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

/** Runs a subcommand of Deno to its end. */
export async function runDeno(
  args: readonly string[],
  { cwd, stdin = "" }: DenoOptions = {},
): Promise<DenoOutput> {
  const child = spawnDeno(args, cwd);
  // If Deno ends before it has read all, its own message says why.
  const writing = new Blob([stdin]).stream().pipeTo(child.stdin).catch(() => {});
  const [{ success, stdout, stderr }] = await Promise.all([child.output(), writing]);
  const decoder = new TextDecoder();
  return { success, stdout: decoder.decode(stdout), stderr: decoder.decode(stderr) };
}

/** Starts a subcommand of Deno, with pipes. An error's message says what to do. */
export function spawnDeno(
  [subcommand, ...rest]: readonly string[],
  cwd?: string,
): Deno.ChildProcess {
  try {
    return new Deno.Command(denoCommand(), {
      args: [subcommand, "--quiet", ...importFlags(), ...rest],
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
}

/** Deno cannot list the hosts that this process may import from, so it is all, or the framework's. */
function importFlags(): string[] {
  if (Deno.permissions.querySync({ name: "import" }).state === "granted") return ["--allow-import"];
  const { host } = new URL(import.meta.url);
  return host ? [`--allow-import=${host}`] : [];
}

/** `--allow-run=deno` allows the one on the path, which may be only a link to this one. */
function denoCommand(): string {
  const command = Deno.execPath();
  return Deno.permissions.querySync({ name: "run", command }).state === "granted"
    ? command
    : "deno";
}

/** Why Deno failed, without its own stack. */
export function reasonOf({ stderr }: Pick<DenoOutput, "stderr">): string {
  return stderr.trim().replace(/^error: /, "").split("\n\nStack backtrace")[0];
}
