import { type SourceToken, tokenize } from "./tokenize.ts";

/** A class declared at the top level of a file, as a range of the file's tokens. */
export interface DeclaredClass {
  readonly name: string;
  readonly abstract: boolean;
  /** The name after `extends`. */
  readonly base: string | undefined;
  /** Whether it declares a creation date, as every migration does. */
  readonly dated: boolean;
  readonly start: number;
  readonly end: number;
}

/** A file as its author wrote it, before any transpiler. */
export interface SourceFile {
  readonly path: string;
  readonly tokens: readonly SourceToken[];
  readonly classes: readonly DeclaredClass[];
}

/** Splits a file into tokens and finds its classes. */
export function parseSourceFile(path: string, text: string): SourceFile {
  const tokens = tokenize(text);
  const classes: DeclaredClass[] = [];
  for (let index = 0; index < tokens.length; index++) {
    if (tokens[index].depth > 0 || tokens[index].text !== "class") continue;
    let end = index;
    while (end < tokens.length && (tokens[end].depth > 0 || tokens[end].text !== "}")) end++;
    const before = tokens[index - 1]?.text;
    // `const Name = class {}` takes its variable's name, and `export default class {}` "default".
    const name = before === "=" ? tokens[index - 2]?.text : tokens[index + 1]?.text;
    const header = tokens.slice(index, index + 3).findIndex(({ text }) => text === "extends");
    classes.push({
      name: name === "extends" || name === "implements" || name === "{" ? "default" : name,
      abstract: before === "abstract",
      base: header < 0 ? undefined : tokens[index + header + 1]?.text,
      dated: tokens.slice(index, end).some(({ text }) => text === "getCreationDate"),
      start: index,
      end,
    });
    index = end;
  }
  return { path, tokens, classes };
}
