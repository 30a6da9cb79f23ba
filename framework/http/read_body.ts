import { Buffer } from "node:buffer";

const FORM = /^\s*(application\/x-www-form-urlencoded|multipart\/form-data)\s*(;|$)/i;

export type Bytes = Uint8Array<ArrayBuffer>;

/** Reads a body into memory, no further than it is asked to. */
export class BodyReader {
  readonly #reader: ReadableStreamDefaultReader<Uint8Array>;
  readonly #chunks: Uint8Array[] = [];
  #size = 0;

  constructor(body: ReadableStream<Uint8Array>) {
    this.#reader = body.getReader();
  }

  /** The whole body, or else a start of it that is longer than `limit`. A later call reads on. */
  async readPast(limit: number): Promise<Buffer<ArrayBuffer>> {
    while (this.#size <= limit) {
      const { done, value } = await this.#reader.read();
      if (done) break;
      this.#chunks.push(value);
      this.#size += value.length;
    }
    return Buffer.concat(this.#chunks);
  }

  /** Not to be awaited: cancelling a cloned body settles only when the original has ended too. */
  cancel(): void {
    this.#reader.cancel().catch(() => {});
  }
}

export function contentTypeOf(request: Request): string {
  return request.headers.get("content-type") ?? "";
}

export function hasForm(request: Request): boolean {
  return FORM.test(contentTypeOf(request));
}

export function parseForm(bytes: Bytes, type: string): Promise<FormData> {
  return new Response(bytes, { headers: { "content-type": type } }).formData();
}

/**
 * The whole fields in the first `limit` bytes of a request's form, and whether more bytes follow.
 * There is no form if the body is of another type, malformed or broken off. The body stays readable.
 */
export async function peekForm(
  request: Request,
  limit: number,
): Promise<{ form?: FormData; isCut: boolean }> {
  if (!hasForm(request) || !request.body) return { isCut: false };
  const type = contentTypeOf(request);
  const reader = new BodyReader(request.clone().body!);
  const bytes = await reader.readPast(limit).catch(() => undefined);
  reader.cancel();
  if (!bytes) return { isCut: false };
  const isCut = bytes.length > limit;
  const whole = isCut ? cutForm(bytes, type, limit) : bytes;
  return { form: await parseForm(whole, type).catch(() => undefined), isCut };
}

/** Counts no further than past `limit`. Parsing a body of nothing but tiny fields is slow. */
export function countFields(bytes: Bytes, type: string, limit: number): number {
  const body = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const text = separatorOf(type);
  // A search for text would encode it each time.
  const separator = Buffer.from(text);
  let count = text === "&" ? 1 : 0;
  for (let at = -1; count <= limit && (at = body.indexOf(separator, at + 1)) >= 0;) count++;
  return count;
}

/** Drops the field that the limit cuts through, and ends the form there. */
function cutForm(bytes: Buffer, type: string, limit: number): Bytes {
  const separator = separatorOf(type);
  const fields = bytes.subarray(0, Math.max(0, bytes.lastIndexOf(separator, limit)));
  return Buffer.concat([fields, Buffer.from(separator === "&" ? "" : `${separator}--\r\n`)]);
}

/** What stands between a form's fields; in a multipart form, also after the last. */
function separatorOf(type: string): string {
  const [, quoted, bare] = /;\s*boundary=(?:"([^"]*)"|([^;\s]*))/i.exec(type) ?? [];
  return /^\s*multipart/i.test(type) ? `\r\n--${quoted ?? bare}` : "&";
}
