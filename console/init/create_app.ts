import { dirname, join, resolve } from "node:path";
import { messageOf } from "../../internal/message_of.ts";
import type { CommandContext } from "../command.ts";
import { exists } from "../files.ts";
import { type FrameworkSource, frameworkSource } from "../framework_source.ts";
import { appFiles, DEVELOPMENT, IGNORED } from "./app_files.ts";
import { manifestFiles } from "./manifest_files.ts";
import { testFile } from "./templates/source_files.ts";

const CLIFFY = "jsr:@cliffy/command@^1";
const STD_ASSERT = "jsr:@std/assert@^1";
const REGISTRY_TIMEOUT_MS = 30_000;

/** The files that a folder may have already. */
const KEPT = [".env", ".gitignore"];

/** Writes a new app into a folder, replacing no file, and installs what it needs. */
export async function createApp(
  dir: string,
  commands: readonly string[],
  { print, warn }: CommandContext,
): Promise<void> {
  const source = frameworkSource();
  let kept: string[];
  try {
    kept = write(dir, {
      ...manifestFiles(source, resolve(dir), commands),
      ...appFiles(new Date()),
    });
  } catch (cause) {
    const flags = ` (--allow-read=${dir} --allow-write=${dir})`;
    const hint = cause instanceof Deno.errors.NotCapable ? flags : "";
    throw new Error(`Cannot create an app in "${dir}": ${messageOf(cause)}${hint}`, { cause });
  }
  print(`Created an app in ${dir}`);
  if (kept.includes(".env")) {
    warn(`Your .env was kept. On your own machine it needs ${DEVELOPMENT}`);
  }

  if (source.kind === "npm") {
    const failure = await tryDeno(dir, "install");
    if (failure) warn(`The framework is not linked: ${failure}. Run "deno install" in ${dir}`);
  }

  const failure = await addFromJsr(dir, source);
  if (failure) {
    print(`Cliffy was not added: ${failure}.`);
    print(`The commands work without it. For shell completions, run "deno add ${CLIFFY}" later.`);
  } else {
    print("Added Cliffy");
    Deno.writeTextFileSync(join(dir, "web_test.ts"), testFile(true));
  }

  print(`\n  cd ${quoteForShell(dir)}`);
  print("  deno task migrations:up\n  deno task db:seed\n  deno task dev");
}

/** Adds Cliffy and the assertions to the app, and gives the reason if that fails. */
async function addFromJsr(dir: string, source: FrameworkSource) {
  const manifest = Deno.readFileSync(join(dir, "deno.json"));
  const flags = source.kind === "url" && source.root.host ? [`-I=${source.root.host}`] : [];
  const failure = await tryDeno(dir, "add", ...flags, CLIFFY, STD_ASSERT);
  // `deno add` edits the file before it downloads, and half an install would stop every task.
  if (failure) Deno.writeFileSync(join(dir, "deno.json"), manifest);
  return failure;
}

/** Writes nothing if a name is taken. Gives the names of the folder's own files that it kept. */
function write(dir: string, files: Record<string, string>): string[] {
  // A deno.json would silently take the place of a deno.jsonc.
  const present = [...Object.keys(files), "deno.jsonc"].filter((name) => exists(join(dir, name)));
  const taken = present.filter((name) => !KEPT.includes(name));
  if (taken.length > 0) throw new Error(`it already has ${taken.join(", ")}`);
  for (const [name, text] of Object.entries(files)) {
    if (present.includes(name)) continue;
    Deno.mkdirSync(dirname(join(dir, name)), { recursive: true });
    Deno.writeTextFileSync(join(dir, name), text, { createNew: true });
  }
  if (present.includes(".gitignore")) completeGitignore(join(dir, ".gitignore"));
  return present;
}

/** A committed .env would put its secrets in git, and a server in development. */
function completeGitignore(path: string): void {
  const text = Deno.readTextFileSync(path);
  const missing = IGNORED.filter((line) => !text.split(/\r?\n/).includes(line));
  if (missing.length > 0) {
    Deno.writeTextFileSync(path, `\n${missing.join("\n")}\n`, { append: true });
  }
}

function quoteForShell(path: string): string {
  return /^[\w./-]+$/.test(path) ? path : `'${path.replaceAll("'", `'\\''`)}'`;
}

/** Runs Deno in a folder, and gives the reason if that fails. */
async function tryDeno(cwd: string, ...args: string[]): Promise<string | undefined> {
  const signal = AbortSignal.timeout(REGISTRY_TIMEOUT_MS);
  try {
    const options = { args, cwd, signal, env: { NO_COLOR: "1" } };
    const { success, stderr } = await new Deno.Command(Deno.execPath(), options).output();
    if (success) return undefined;
    const output = new TextDecoder().decode(stderr);
    if (signal.aborted || /was not found|failed to load/.test(output)) {
      return "the registry did not answer with the package";
    }
    return /^error: (.*?)\.?$/m.exec(output)?.[1] ?? output.trim();
  } catch (error) {
    return error instanceof Deno.errors.NotCapable ? "that needs --allow-run" : messageOf(error);
  }
}
