import { dirname } from "node:path";

/** Writes a generated module. It replaces only a file that has the same header, never the user's own. */
export function writeModule(path: string, code: string): void {
  const header = /^.*[Ww]ritten by [\w:]+/m.exec(code)![0];
  try {
    const old = read(path);
    if (old === code) return;
    if (old?.trim() && !old.includes(header)) {
      throw new Error("it exists, and this command did not write it");
    }
    if (old === undefined && dirname(path) !== ".") {
      Deno.mkdirSync(dirname(path), { recursive: true });
    }
    Deno.writeTextFileSync(path, code);
  } catch (cause) {
    const why = cause instanceof Deno.errors.NotCapable
      ? `run with --allow-read=${dirname(path)} --allow-write=${dirname(path)}`
      : (cause as Error).message;
    throw new Error(`Cannot write "${path}": ${why}`, { cause });
  }
}

/** Whether a file holds this code. Git may have given it Windows line ends. */
export function isCurrent(path: string, code: string): boolean {
  return read(path)?.replaceAll("\r\n", "\n") === code;
}

function read(path: string): string | undefined {
  try {
    return Deno.readTextFileSync(path);
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return undefined;
    throw error;
  }
}
