import { decodeText } from "../../internal/decode_text.ts";
import { ViewCompilerException } from "../view_compiler_exception.ts";

/** A view file's text. */
export function decode(bytes: Uint8Array, path: string): string {
  return decodeText(bytes, (encoding, reason, cause) => {
    const message = `Cannot read "${path}" as ${encoding}: ${reason}. Save it as UTF-8`;
    return new ViewCompilerException(message, { cause });
  });
}
