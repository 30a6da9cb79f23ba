import { isUtf8 } from "node:buffer";
import { dirname } from "node:path";
import { type Token, token } from "../../ioc/token.ts";
import { fileError } from "../file_error.ts";
import { cleanText, MAX_VIEW_SIZE, tooLarge } from "../source.ts";
import { ViewCompilerException } from "../view_compiler_exception.ts";

/** Reads a template's text from wherever it is kept. */
export interface IViewReader {
  /** The text at a path, or nothing if there is none. A promise needs `renderAsync`. */
  read(path: string): string | null | undefined | Promise<string | null | undefined>;
}

/** The container's key for the view reader. */
export const IViewReader: Token<IViewReader> = token("IViewReader");

/** Reads templates from files in UTF-8. */
export class FileViewReader implements IViewReader {
  /** The file's text, with `\n` for every line end. */
  read(path: string): string {
    let bytes;
    try {
      if (Deno.statSync(path).size <= MAX_VIEW_SIZE) bytes = Deno.readFileSync(path);
    } catch (error) {
      throw fileError(error, `read the view "${path}"`, `--allow-read=${dirname(path)}`);
    }
    if (!bytes) throw tooLarge(path);
    if (!isUtf8(bytes) || bytes.includes(0)) {
      throw new ViewCompilerException(`Cannot read "${path}": it is not UTF-8. Save it as UTF-8`);
    }
    return cleanText(new TextDecoder().decode(bytes));
  }
}
