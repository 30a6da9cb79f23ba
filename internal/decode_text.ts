/**
 * A file's text, without its byte-order mark and with `\n` line ends. It is UTF-8 unless the mark
 * says UTF-16. Nothing is guessed: for other bytes it throws the error that `refuse` makes.
 */
export function decodeText(
  bytes: Uint8Array,
  refuse: (encoding: string, reason: string, cause?: unknown) => Error,
): string {
  const mark = bytes[0] * 256 + bytes[1];
  const encoding = mark === 0xfffe ? "UTF-16LE" : mark === 0xfeff ? "UTF-16BE" : "UTF-8";
  const decode = (fatal: boolean) =>
    new TextDecoder(encoding, { fatal }).decode(bytes).replace(/\r\n?/g, "\n");
  let text;
  try {
    text = decode(true);
  } catch (cause) {
    const line = decode(false).split("\uFFFD", 1)[0].split("\n").length;
    throw refuse(encoding, `line ${line} has bytes of another encoding`, cause);
  }
  if (!text.includes("\0")) return text;
  throw refuse(encoding, "it has zero bytes, as UTF-32 does, and UTF-16 without a byte-order mark");
}
