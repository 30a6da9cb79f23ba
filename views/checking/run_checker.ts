import { fileURLToPath } from "node:url";
import { ViewCompilerException } from "../view_compiler_exception.ts";

/** One complaint of Deno's checker. */
export interface Diagnostic {
  /** TypeScript's number for it. A syntax error has none, and hides all other complaints. */
  readonly code?: number;
  readonly message: string;
  /** Whether TypeScript thinks that an `await` would mend it. */
  readonly lacksAwait: boolean;
  /** The module that it is in, unless that is the input. */
  readonly file?: string;
  readonly line: number;
  readonly column: number;
}

const INPUT = "$deno$stdin";
// This error proves that the input was checked, and keeps it from ever being run.
const CANARY = '\nexport const __canary: "__canary" = 0;\n';

/**
 * Type-checks a module with Deno, under the `deno.json` that governs a folder. The module goes in
 * through stdin, so nothing is written and no `exclude` setting can skip it.
 */
export async function runChecker(code: string, folder: string): Promise<Diagnostic[]> {
  const output = await runWithImports(code + CANARY, folder);
  // An indented complaint is a note on the one before it.
  const diagnostics = output.split(/^(?=TS\d+ \[ERROR\]: \S|error: )/m).flatMap(parseDiagnostic);
  const others = diagnostics.filter(({ message }) => !message.includes('"__canary"'));
  const isSyntaxError = diagnostics.some(({ code, file }) => !code && !file);
  if (others.length < diagnostics.length || isSyntaxError) return others;
  const [reason] = output.trim().replace(/^error: /, "").split("\n\nStack backtrace");
  throw new ViewCompilerException(
    `Cannot type-check the views: ${reason || "Deno checked nothing"}`,
  );
}

/** Deno cannot list the hosts that this process may import from, so each is passed on once it is missed. */
async function runWithImports(input: string, cwd: string): Promise<string> {
  const hosts = [new URL(import.meta.url).host].filter(Boolean);
  while (true) {
    const output = await runDeno(input, cwd, hosts.length ? [`--allow-import=${hosts}`] : []);
    const host = /Requires import access to "(.+?)"/.exec(output)?.[1];
    if (!host || hosts.includes(host)) return output;
    if (Deno.permissions.querySync({ name: "import", host }).state !== "granted") {
      throw new ViewCompilerException(
        `Cannot type-check the views: run with --allow-import=${[...hosts, host]}`,
      );
    }
    hosts.push(host);
  }
}

async function runDeno(input: string, cwd: string, flags: string[]): Promise<string> {
  let child;
  try {
    child = new Deno.Command(denoCommand(), {
      args: ["run", "--check", "--quiet", ...flags, "-"],
      cwd,
      env: { NO_COLOR: "1", FORCE_COLOR: "" },
      stdin: "piped",
      stdout: "null",
      stderr: "piped",
    }).spawn();
  } catch (cause) {
    const why = cause instanceof Deno.errors.NotCapable
      ? "run with --allow-run=deno"
      : (cause as Error).message;
    throw new ViewCompilerException(`Cannot start Deno's type checker: ${why}`, { cause });
  }
  // If Deno ends before it has read all, its own message says why.
  const writing = new Blob([input]).stream().pipeTo(child.stdin).catch(() => {});
  const [output] = await Promise.all([new Response(child.stderr).text(), child.status, writing]);
  return output;
}

/** `--allow-run=deno` allows the one on the path, which may be only a link to this one. */
function denoCommand(): string {
  const command = Deno.execPath();
  return Deno.permissions.querySync({ name: "run", command }).state === "granted"
    ? command
    : "deno";
}

function parseDiagnostic(text: string): Diagnostic[] {
  const match = /^(?:TS(\d+) \[ERROR\]|error): ([^]*?)\n +at (\S+):(\d+):(\d+)$/m.exec(text);
  if (!match) return [];
  const [, code, body, url, line, column] = match;
  // Deno quotes the input and underlines it; the view's own excerpt will stand there.
  const message = code
    ? body.replace(/\n[^\n]*\n[ \t]*[~^]+$/, "").trim()
    : body.replace(/^SyntaxError: /, "").split(/\n|\. Expected an? /)[0];
  const file = url.includes(INPUT) ? undefined : url.startsWith("file:") ? fileURLToPath(url) : url;
  return [{
    code: code ? Number(code) : undefined,
    message,
    lacksAwait: text.includes("\nTS2773 "),
    file,
    line: Number(line),
    column: Number(column),
  }];
}
