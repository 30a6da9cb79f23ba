import { createHash } from "node:crypto";
import { declarationOf, type MigrationClass } from "../migration.ts";
import type { DeclaredClass, SourceFile } from "./source_file.ts";
import { type SourceToken, tokenize } from "./tokenize.ts";
import { withoutLayout } from "./without_layout.ts";

// A checksum is a stored format: `1:<strings>:<source>`. Any change to what is hashed needs a new
// version, and checksums of this one must still be compared.
const VERSION = "1";

/** Words that only say how a class or a member is declared. */
const MODIFIERS = new Set(["export", "default", "public", "override", "readonly"]);

/** Each run compares every applied class, and `migrations:check` makes three runs for each. */
const stringHashes = new WeakMap<MigrationClass, string>();

/**
 * A migration's fingerprint, in two parts. The source part covers its file as written, so no
 * transpiler can change it. A class from a plain list has no file, only transpiled text; the strings
 * part covers what transpilers leave alone there, which is where the SQL is.
 */
export function checksumOf(type: MigrationClass): string {
  // Joined with nothing between, because a minifier folds "a" + "b".
  const strings = stringHashes.getOrInsertComputed(type, () => hash(stringsOf(type).join("")));
  return [VERSION, strings, declarationOf(type)?.hash ?? ""].join(":");
}

/** The source part of a checksum. */
export function hashSource(file: SourceFile, declared: DeclaredClass): string {
  return hash(JSON.stringify(significantTokens(file, declared)));
}

/**
 * Whether a migration differs from a stored checksum. A checksum of another version is not
 * compared.
 */
export function isEdited(type: MigrationClass, stored: string | null): boolean {
  const isFormer = type.formerChecksums?.some((former) => compare(former, stored)?.same);
  return !isFormer && compare(checksumOf(type), stored)?.same === false;
}

/** Finds this migration's record under an earlier name, by its checksum. */
export function findOwnRecord<T extends { checksum: string | null }>(
  type: MigrationClass,
  records: readonly T[],
): T | undefined {
  const current = checksumOf(type);
  // Classes that one function makes have the same strings, and tell themselves apart by an id.
  const isDate = (text: string) => Date.parse(text) === type.getCreationDate().getTime();
  const strings = stringsOf(type);
  const areOwn = Object.hasOwn(type, "id") ? strings.some(isDate) : strings.length > 0;
  return records.find(({ checksum }) => {
    const result = compare(current, checksum);
    return result?.same && (result.bySource || areOwn);
  });
}

function compare(current: string, stored: string | null) {
  const [version, strings, source] = stored?.split(":") ?? [];
  if (version !== VERSION) return undefined;
  const [, currentStrings, currentSource] = current.split(":");
  const bySource = Boolean(source && currentSource);
  return { bySource, same: bySource ? source === currentSource : strings === currentStrings };
}

function stringsOf(type: MigrationClass): string[] {
  return withoutId(tokenize(Function.prototype.toString.call(type)))
    .filter(({ text }) => text.startsWith('"')).map(({ text }) => text.slice(1));
}

/** The file without its layout, imports and other migrations, and this one's name and id. */
function significantTokens({ tokens, classes }: SourceFile, own: DeclaredClass): string[] {
  const kept: SourceToken[] = [];
  for (let index = 0; index < tokens.length; index++) {
    const other = classes.find((other) => other.start === index && other !== own && other.dated);
    const end = other?.end ?? endOfModuleStatement(tokens, index);
    if (end === undefined) kept.push(tokens[index]);
    else index = end;
  }
  return withoutLayout(withoutId(kept)).filter((text) => text !== own.name);
}

/** Where an import or a list of exports ends, if one starts here. A formatter sorts both. */
function endOfModuleStatement(tokens: readonly SourceToken[], start: number): number | undefined {
  if (tokens[start].depth > 0) return undefined;
  const words = tokens.slice(start, start + 3).map(({ text }) => text).join(" ");
  if (!/^(?:import [^(.]|export (?:type )?[{*])/.test(words)) return undefined;
  let end = start;
  const atEnd = () => tokens[end].depth === 0 && /^["}]/.test(tokens[end].text);
  do {
    do end++; while (end < tokens.length && !atEnd());
  } while (["from", "with"].includes(tokens[end + 1]?.text));
  return end;
}

/** Drops `static id = "..."`, which is added to an applied migration when its class is renamed. */
function withoutId(all: readonly SourceToken[]): SourceToken[] {
  const tokens = all.filter(({ text }) => !MODIFIERS.has(text));
  const at = (index: number) => tokens[index]?.text;
  const start = tokens.findIndex((_, index) => at(index) === "static" && at(index + 1) === "id");
  if (start === -1) return tokens;
  const value = tokens.findIndex(({ text }, index) => index > start && text === "=") + 1;
  return tokens.toSpliced(start, value + (at(value + 1) === "as" ? 3 : 1) - start);
}

function hash(text: string): string {
  return createHash("sha256").update(text).digest("hex").slice(0, 32);
}
