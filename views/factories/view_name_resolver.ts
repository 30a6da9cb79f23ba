import { join } from "node:path";
import { fileError, isMissing } from "../file_error.ts";
import { ViewCompilerException } from "../view_compiler_exception.ts";

/** Finds where a view is kept. */
export interface IViewNameResolver {
  /** The path of a view. Throws if there is none. */
  resolve(name: string): string;
  /** The paths that a name could have, in order, for a reader that does not keep views in files. */
  getCandidates?(name: string): string[];
}

/** No view has this name. */
export class ViewNotFound extends ViewCompilerException {}

interface Ranked {
  readonly value: string;
  readonly priority: number;
}

/**
 * Finds a view's file from its name: each folder in turn, with each extension. Entries that have a
 * priority come first, the lowest number first; the others follow in the order they were registered.
 */
export class FileViewNameResolver implements IViewNameResolver {
  readonly #paths: Ranked[] = [];
  readonly #extensions: Ranked[] = [];

  /** Adds a folder to search. */
  registerPath(path: string, priority = -1): void {
    insert(this.#paths, path, priority);
  }

  /** Adds an extension to try, with or without its dot. */
  registerExtension(extension: string, priority = -1): void {
    insert(this.#extensions, extension.replace(/^\./, ""), priority);
  }

  /** The folders, in the order they are searched. */
  getPaths(): string[] {
    return this.#paths.map(({ value }) => value);
  }

  /** The extensions, in the order they are tried. */
  getExtensions(): string[] {
    return this.#extensions.map(({ value }) => value);
  }

  /** The first file that exists. A name cannot lead out of the folders. */
  resolve(name: string): string {
    const files = this.#fileNames(name);
    for (const folder of this.getPaths()) {
      const path = files.map((file) => join(folder, file)).find((path) => isFile(path, folder));
      if (path) return path;
    }
    const where = this.#paths.length
      ? `in ${this.getPaths().join(", ")} with the extensions ${this.getExtensions().join(", ")}`
      : "with no path registered";
    throw new ViewNotFound(`Cannot find the view "${name}" ${where}`);
  }

  /** The paths that a name could have, in order. With no folder, the first is the name itself. */
  getCandidates(name: string): string[] {
    const files = this.#fileNames(name);
    if (this.#paths.length === 0) return [...new Set([name, ...files])];
    return this.getPaths().flatMap((folder) => files.map((file) => join(folder, file)));
  }

  #fileNames(name: string): string[] {
    if (/^$|^[/\\]|^[a-z]:|(?:^|[/\\])\.\.(?:[/\\]|$)/i.test(name) || name.includes("\0")) {
      throw new ViewNotFound(
        `Cannot use ${
          JSON.stringify(name)
        } as a view's name: it must be a path within the registered folders`,
      );
    }
    const extensions = this.getExtensions();
    const hasExtension = extensions.some((extension) => name.endsWith(`.${extension}`));
    return [
      ...hasExtension ? [name] : [],
      ...extensions.map((extension) => `${name}.${extension}`),
    ];
  }
}

function insert(list: Ranked[], value: string, priority: number): void {
  const rank = (entry: Ranked) => entry.priority < 0 ? Number.MAX_VALUE : entry.priority;
  const known = list.findIndex((entry) => entry.value === value);
  list.splice(known < 0 ? list.length : known, 1, { value, priority });
  list.sort((a, b) => rank(a) - rank(b));
}

function isFile(path: string, folder: string): boolean {
  try {
    return Deno.statSync(path).isFile;
  } catch (error) {
    if (isMissing(error)) return false;
    throw fileError(error, `look for views in "${folder}"`, `--allow-read=${folder}`);
  }
}
