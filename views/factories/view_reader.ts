import { type Token, token } from "../../ioc/token.ts";

/** Reads a template's text from wherever it is kept. */
export interface IViewReader {
  /** The text at a path. */
  read(path: string): string;
}

/** The container's key for the view reader. */
export const IViewReader: Token<IViewReader> = token("IViewReader");

/** Reads templates from files. */
export class FileViewReader implements IViewReader {
  /** The file's text. */
  read(path: string): string {
    return Deno.readTextFileSync(path);
  }
}
