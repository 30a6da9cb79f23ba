import { hash } from "node:crypto";

// Matching too much is harmless: a file that is not there is recorded as absent.
const SPECIFIER = /\b(?:from|import)\s*\(?\s*["']([^"'\n]+)["']/g;

/** Marks an imported name among the URLs of files. */
const NAME = "import ";
const ABSENT = "absent";

/** A short fingerprint of a text. */
export function digest(text: string): string {
  return hash("sha256", text, "base64url").slice(0, 22);
}

/** Fingerprints source files, to tell when a cached record is stale. Each file is read once. */
export class SourceDigests {
  readonly #files = new Map<string, { text: string; digest: string }>();
  readonly #names = new Map<string, string>();

  /** The digests of a module and all the local modules that it imports, if they can be read. */
  of(module: URL): Record<string, string> | undefined {
    const digests: Record<string, string> = {};
    const urls = new Set([module.href]);
    try {
      // Without its source, a change to the module could never be detected.
      if (this.#read(module.href).digest === ABSENT) return undefined;
      for (const url of urls) {
        const file = this.#read(url);
        digests[url] = file.digest;
        for (const [, specifier] of file.text.matchAll(SPECIFIER)) {
          const isRelative = /^\.{0,2}\//.test(specifier);
          const imported = isRelative ? new URL(specifier, url).href : locate(specifier);
          // An import map can send a name to another file, or to another version of a package.
          if (!isRelative) digests[NAME + specifier] = digest(imported ?? "");
          if (imported && belongsToApp(imported)) urls.add(imported);
        }
      }
    } catch {
      // Such a module is imported on every start, and the import reports a missing permission.
      return undefined;
    }
    return digests;
  }

  /** Whether every file and name still has its recorded digest. */
  match(digests: Readonly<Record<string, string>>): boolean {
    try {
      return Object.entries(digests).every(([source, known]) => this.#digestOf(source) === known);
    } catch {
      return false;
    }
  }

  #digestOf(source: string): string {
    if (!source.startsWith(NAME)) return this.#read(source).digest;
    return this.#names.getOrInsertComputed(source, () => {
      return digest(locate(source.slice(NAME.length)) ?? "");
    });
  }

  #read(url: string): { text: string; digest: string } {
    return this.#files.getOrInsertComputed(url, () => {
      try {
        const text = Deno.readTextFileSync(new URL(url));
        return { text, digest: digest(text) };
      } catch (error) {
        if (error instanceof Deno.errors.NotFound) return { text: "", digest: ABSENT };
        throw error;
      }
    });
  }
}

function locate(specifier: string): string | undefined {
  try {
    return import.meta.resolve(specifier);
  } catch {
    return undefined;
  }
}

/** A linked copy of this package is local too, but the app need not be allowed to read it. */
function belongsToApp(url: string): boolean {
  const root = new URL("../../", import.meta.url).href;
  const isEntryPoint = url.startsWith(root) && /^(\w+\/)?mod\.ts$/.test(url.slice(root.length));
  return url.startsWith("file:") && !url.includes("/node_modules/") && !isEntryPoint;
}
