import { ViewCompilerException } from "./view_compiler_exception.ts";

/** Whether an error says only that there is no such file. */
export function isMissing(error: unknown): boolean {
  return error instanceof Deno.errors.NotFound || error instanceof Deno.errors.NotADirectory ||
    ["ENOENT", "ENAMETOOLONG"].includes((error as { code?: string })?.code ?? "");
}

/** Explains a failed file operation. `flags` are what Deno needs in order to allow it. */
export function fileError(cause: unknown, action: string, flags: string): ViewCompilerException {
  const why = cause instanceof Deno.errors.NotCapable
    ? `run with ${flags}`
    : (cause as Error).message;
  return new ViewCompilerException(`Cannot ${action}: ${why}`, { cause });
}
