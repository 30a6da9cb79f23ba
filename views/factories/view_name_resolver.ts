import { join } from "node:path";
import { ViewCompilerException } from "../view_compiler_exception.ts";

/** Finds a view's file from its name. */
export class FileViewNameResolver {
  readonly #paths: string[] = [];
  readonly #extensions: string[] = [];

  /** Adds a folder to search. */
  registerPath(path: string): void {
    this.#paths.push(path);
  }

  /** Adds an extension to try. */
  registerExtension(extension: string): void {
    this.#extensions.push(extension);
  }

  /** The first file that exists: each folder in turn, with each extension. */
  resolve(name: string): string {
    for (const path of this.#paths) {
      for (const extension of this.#extensions) {
        const file = join(path, `${name}.${extension}`);
        if (isFile(file)) return file;
      }
    }
    throw new ViewCompilerException(`Cannot find view "${name}" in ${this.#paths.join(", ")}`);
  }
}

function isFile(path: string): boolean {
  try {
    return Deno.statSync(path).isFile;
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return false;
    throw error;
  }
}
