import { join } from "node:path";
import { FortuneCompiler } from "../compilers/fortune_compiler.ts";
import { NativeCompiler } from "../compilers/native_compiler.ts";
import { FileViewReader } from "../factories/view_reader.ts";
import { fileError, isMissing } from "../file_error.ts";
import { type IView, View } from "../view.ts";
import type { IViews } from "../views.ts";

/** A view in one of the folders. */
export interface ViewFile {
  readonly path: string;
  /** The names that resolve to it, shortest first. */
  readonly names: readonly string[];
  readonly extension: string;
  /** Which of our compilers takes it. Missing for another engine's view. */
  readonly syntax?: "fortune" | "native";
}

/** The views that an engine can find in some of its folders, in a stable order. */
export function listViews({ resolver, registry }: IViews, folders: readonly string[]): ViewFile[] {
  const extensions = resolver.getExtensions().sort((a, b) => b.length - a.length);
  const files = folders.flatMap((folder) =>
    filesIn(folder).flatMap((file): ViewFile[] => {
      const extension = extensions.find((extension) => file.endsWith(`.${extension}`));
      if (extension === undefined) return [];
      const path = join(folder, file);
      const names = [file.slice(0, -extension.length - 1), file]
        .filter((name) => resolver.resolve(name) === path);
      const compiler = registry.getCompiler(new View(path));
      const syntax = compiler instanceof FortuneCompiler
        ? "fortune"
        : compiler instanceof NativeCompiler
        ? "native"
        : undefined;
      return names.length > 0 ? [{ path, names, extension, syntax }] : [];
    })
  );
  return [...new Map(files.map((file) => [file.path, file])).values()];
}

/** A view as its builders leave it, since they may set delimiters. */
export async function openView({ factory }: IViews, { names, path }: ViewFile): Promise<IView> {
  try {
    return await factory.createViewAsync(names[0]);
  } catch {
    // A builder may need a request or a database. A file that cannot be read fails again here.
    return new View(path, new FileViewReader().read(path));
  }
}

function filesIn(root: string, folder = "", visited: readonly string[] = []): string[] {
  try {
    const real = Deno.realPathSync(join(root, folder));
    if (visited.includes(real)) return [];
    const names = [...Deno.readDirSync(join(root, folder))].map(({ name }) => name).sort();
    return names.filter((name) => !name.startsWith(".") && name !== "node_modules").flatMap(
      (name) => {
        const info = statIfThere(join(root, folder, name));
        if (info?.isDirectory) return filesIn(root, `${folder}${name}/`, [...visited, real]);
        return info?.isFile ? [folder + name] : [];
      },
    );
  } catch (error) {
    throw folder ? error : fileError(error, `list the views in "${root}"`, `--allow-read=${root}`);
  }
}

/** What a path leads to. A link may lead to nothing. */
export function statIfThere(path: string): Deno.FileInfo | undefined {
  try {
    return Deno.statSync(path);
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}
