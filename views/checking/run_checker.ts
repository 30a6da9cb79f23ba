import { fileURLToPath } from "node:url";
import { messageOf } from "../../internal/message_of.ts";
import { reasonOf, runDeno } from "../../internal/run_deno.ts";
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
// Once the check has passed, this first import ends the process before any other module runs.
const EXIT = 'import "data:text/javascript,Deno.exit()";';

/**
 * Type-checks a module with Deno, under the `deno.json` that governs a folder. The module goes in
 * through stdin, so nothing is written and no `exclude` setting can skip it. Deno remembers a check
 * that passed, and does not repeat it until the module or one of its imports changes.
 */
export async function runChecker(code: string, folder: string): Promise<Diagnostic[]> {
  const output = await runDeno(["run", "--check", "-"], { cwd: folder, stdin: `${EXIT}\n${code}` })
    .catch((cause) => Promise.reject(cannotCheck(messageOf(cause), { cause })));
  const diagnostics = parseDiagnostics(output.stderr);
  // Any other complaint without a number is about an import, and stops Deno before it checks.
  const isChecked = output.success || diagnostics.some(({ code, file }) => code || !file);
  if (!isChecked) throw cannotCheck(reasonOf(output) || "Deno checked nothing");
  return diagnostics.map((each) => each.file ? each : { ...each, line: each.line - 1 });
}

function cannotCheck(reason: string, options?: ErrorOptions): ViewCompilerException {
  return new ViewCompilerException(`Cannot type-check the views: ${reason}`, options);
}

/** The complaints in what Deno's checker printed. */
export function parseDiagnostics(output: string): Diagnostic[] {
  // An indented complaint is a note on the one before it.
  return output.split(/^(?=TS\d+ \[ERROR\]: \S|error: )/m).flatMap(parseDiagnostic);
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
