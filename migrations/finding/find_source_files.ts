import { join, relative, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { messageOf } from "../../internal/message_of.ts";
import { parseSourceFile, type SourceFile } from "../checksums/source_file.ts";
import { MigrationException } from "../migration_exception.ts";

const MODULE = /(?<!\.d)\.[cm]?[jt]sx?$/;
const NEVER_READ = /^\.|^node_modules$/;
const SET_ASIDE = /^_|(?:(?:^|[._])(?:test|bench)|\.spec)\.[cm]?[jt]sx?$/;

/** A module in a folder of migrations. */
export interface FoundFile extends SourceFile {
  /** The name, its own or a folder's, that marks it as a test or a draft, which is never run. */
  readonly setAsideBy: string | undefined;
}

/** Reads the modules in some folders, without running them. */
export function findSourceFiles(paths: readonly (string | URL)[]): FoundFile[] {
  const visited = new Set<string>();
  return paths.flatMap((path) => readFolder(path, visited));
}

function readFolder(path: string | URL, visited: Set<string>): FoundFile[] {
  const folder = path instanceof URL || path.startsWith("file:")
    ? fileURLToPath(path)
    : resolve(path);
  try {
    return [...modulesIn(folder, visited)].map((file) => ({
      ...parseSourceFile(file, Deno.readTextFileSync(file)),
      setAsideBy: relative(folder, file).split(sep).find((name) => SET_ASIDE.test(name)),
    }));
  } catch (cause) {
    const reason = cause instanceof Deno.errors.NotCapable
      ? `${cause.message} (--allow-read=${folder})`
      : messageOf(cause);
    throw new MigrationException(`Cannot search "${folder}" for migrations: ${reason}`, { cause });
  }
}

function* modulesIn(folder: string, visited: Set<string>): Generator<string> {
  const real = Deno.realPathSync(folder);
  // Paths may overlap, and links may form a loop.
  if (visited.has(real)) return;
  visited.add(real);
  for (const entry of [...Deno.readDirSync(folder)].sort((a, b) => a.name < b.name ? -1 : 1)) {
    if (NEVER_READ.test(entry.name)) continue;
    const path = join(folder, entry.name);
    const { isDirectory } = entry.isSymlink ? Deno.statSync(path) : entry;
    if (isDirectory) yield* modulesIn(path, visited);
    else if (MODULE.test(entry.name)) yield path;
  }
}
