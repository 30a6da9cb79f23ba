import { Buffer } from "node:buffer";

/**
 * The whole fields in the first `limit` bytes of a request's form, and whether more bytes follow.
 * There is no form if the body is of another type, malformed or broken off. The body stays readable.
 */
export async function peekForm(
  request: Request,
  limit: number,
): Promise<{ form?: FormData; isCut: boolean }> {
  const type = request.headers.get("content-type") ?? "";
  const isMultipart = /^multipart\/form-data\b/i.test(type);
  const isForm = isMultipart || /^application\/x-www-form-urlencoded\b/i.test(type);
  if (!isForm || !request.body) return { isCut: false };
  let bytes = await readPast(request.clone().body!, limit).catch(() => undefined);
  if (!bytes) return { isCut: false };
  const isCut = bytes.length > limit;
  if (isCut) {
    // Drops the field that the limit cuts through, and ends the form there.
    const [, quoted, bare] = /;\s*boundary=(?:"([^"]*)"|([^;\s]*))/i.exec(type) ?? [];
    const separator = isMultipart ? `\r\n--${quoted ?? bare}` : "&";
    const whole = bytes.subarray(0, Math.max(0, bytes.lastIndexOf(separator, limit)));
    bytes = Buffer.concat([whole, Buffer.from(isMultipart ? `${separator}--\r\n` : "")]);
  }
  const copy = new Response(bytes, { headers: { "content-type": type } });
  return { form: await copy.formData().catch(() => undefined), isCut };
}

/** Reads to the end, or until it has more than `limit` bytes. Content-Length is not trusted. */
async function readPast(
  body: ReadableStream<Uint8Array>,
  limit: number,
): Promise<Buffer<ArrayBuffer>> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body.values({ preventCancel: true })) {
    chunks.push(chunk);
    if ((size += chunk.length) > limit) break;
  }
  // Not awaited: cancelling a cloned body settles only when the original has ended too.
  body.cancel().catch(() => {});
  return Buffer.concat(chunks);
}
