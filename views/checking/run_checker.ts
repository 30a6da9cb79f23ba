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
// This error proves that the input was checked, and keeps it from ever being run.
const CANARY = '\nexport const __canary: "__canary" = 0;\n';

/**
 * Type-checks a module with Deno, under the `deno.json` that governs a folder. The module goes in
 * through stdin, so nothing is written and no `exclude` setting can skip it.
 */
export async function runChecker(code: string, folder: string): Promise<Diagnostic[]> {
  const output = await runDeno(["run", "--check", "-"], { cwd: folder, stdin: code + CANARY })
    .catch((cause) => Promise.reject(cannotCheck(messageOf(cause), { cause })));
  const diagnostics = parseDiagnostics(output.stderr);
  const others = diagnostics.filter(({ message }) => !message.includes('"__canary"'));
  const isSyntaxError = diagnostics.some(({ code, file }) => !code && !file);
  if (others.length < diagnostics.length || isSyntaxError) return others;
  throw cannotCheck(reasonOf(output) || "Deno checked nothing");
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
