import { createHash } from "node:crypto";
import type { MigrationClass } from "./migration.ts";
import { type DeclaredClass, type SourceFile, sources } from "./migration_source.ts";
import { type SourceToken, tokenize } from "./tokenize.ts";

// A checksum is a stored format: `1:<strings>:<source>`. Any change to what is hashed needs a new
// version, and checksums of this one must still be compared.
const VERSION = "1";

/** What a formatter may add or remove, and the words that only say how a class is exported. */
const IGNORED = new Set([";", ",", "(", ")", "{", "}", "|", "&", "export", "default"]);
const MODIFIERS = new Set(["override", "readonly"]);

/**
 * A migration's fingerprint, in two parts. The source part covers its file as written, so no
 * transpiler can change it. A class from a plain list has no file, only transpiled text; the strings
 * part covers what transpilers leave alone there, which is where the SQL is.
 */
export function checksumOf(type: MigrationClass): string {
  const strings = withoutId(tokenize(Function.prototype.toString.call(type)))
    .filter((text) => text.startsWith('"')).map((text) => text.slice(1));
  const source = sources.get(type);
  const written = source && JSON.stringify(significantTokens(source.file, source.declared));
  // Joined with nothing between, because a minifier folds "a" + "b".
  return [VERSION, hash(strings.join("")), written ? hash(written) : ""].join(":");
}

/** Whether a migration differs from a stored checksum. One of another version proves nothing. */
export function isEdited(type: MigrationClass, stored: string | null): boolean {
  const [version, strings, source] = stored?.split(":") ?? [];
  if (version !== VERSION) return false;
  const [, currentStrings, currentSource] = checksumOf(type).split(":");
  return source && currentSource ? source !== currentSource : strings !== currentStrings;
}

/** The file without its layout, its imports, its other migrations, and this one's name and id. */
function significantTokens({ tokens, classes }: SourceFile, own: DeclaredClass): string[] {
  const others = classes.filter((other) => other !== own && other.dated);
  let inImport = false;
  const kept = tokens.filter(({ text, depth }, index) => {
    if (depth === 0 && text === "import") inImport = !/^[(.]$/.test(tokens[index + 1]?.text);
    if (!inImport) return !others.some(({ start, end }) => index >= start && index <= end);
    inImport = !text.startsWith('"');
    return false;
  });
  return withoutId(kept).filter((text) => !IGNORED.has(text) && text !== own.name);
}

/** Drops `static id = "..."`, which is added to an applied migration when its class is renamed. */
function withoutId(tokens: readonly SourceToken[]): string[] {
  const texts = tokens.map(({ text }) => text).filter((text) => !MODIFIERS.has(text));
  const start = texts.findIndex((text, index) => text === "static" && texts[index + 1] === "id");
  if (start === -1) return texts;
  const value = texts.indexOf("=", start) + 1;
  return texts.toSpliced(start, value + 1 - start);
}

function hash(text: string): string {
  return createHash("sha256").update(text).digest("hex").slice(0, 32);
}
