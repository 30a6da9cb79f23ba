import { cleanText } from "../source.ts";
import { ViewCompilerException } from "../view_compiler_exception.ts";

/** A file's text. Only a byte-order mark chooses another encoding than UTF-8: nothing is guessed. */
export function decode(bytes: Uint8Array, path: string): string {
  const mark = bytes[0] * 256 + bytes[1];
  const encoding = mark === 0xfffe ? "UTF-16LE" : mark === 0xfeff ? "UTF-16BE" : "UTF-8";
  const fail = (why: string, cause?: unknown) =>
    new ViewCompilerException(`Cannot read "${path}" as ${encoding}: ${why}. Save it as UTF-8`, {
      cause,
    });
  let text;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (cause) {
    const [readable] = cleanText(new TextDecoder(encoding).decode(bytes)).split("\uFFFD", 1);
    throw fail(`line ${readable.split("\n").length} has bytes of another encoding`, cause);
  }
  if (text.includes("\0")) {
    throw fail("it has zero bytes, as UTF-32 does, and UTF-16 without a byte-order mark");
  }
  return cleanText(text);
}
