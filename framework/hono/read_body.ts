import { HTTPException } from "./deps.ts";

const FORM = /^\s*(application\/x-www-form-urlencoded|multipart\/form-data)\s*(;|$)/i;
const JSON_TYPE = /^\s*application\/([\w.-]+\+)?json\s*(;|$)/i;
const ESCAPED_NUL = /(?<!\\)(\\\\)*\\u0000/;

/** A request's body, once it has passed the checks. */
export interface Body {
  /** Absent when the body was left unread for the handler to stream. */
  readonly bytes?: Uint8Array<ArrayBuffer>;
  readonly form?: FormData;
  /** What holds a NUL character, if anything does. */
  readonly nulIn?: string;
}

export function isForm(request: Request): boolean {
  return FORM.test(request.headers.get("content-type") ?? "");
}

/** Refuses a body that is too large, or that is not the form or JSON that it claims to be. */
export async function readBody(request: Request, limit: number): Promise<Body> {
  const { headers } = request;
  const declared = headers.has("transfer-encoding") ? null : headers.get("content-length");
  if (Number(declared) > limit) throw tooLarge(limit);
  const type = headers.get("content-type") ?? "";
  const isJson = JSON_TYPE.test(type);
  const isText = (isJson || FORM.test(type)) &&
    !/gzip|deflate|br|zstd/i.test(headers.get("content-encoding") ?? "");
  if (declared === null ? !request.body : !isText) return {};

  const bytes = await (declared === null ? readUpTo(request.body!, limit) : request.bytes())
    .catch((cause) => {
      throw cause instanceof HTTPException ? cause : bad("The body did not arrive whole", cause);
    });
  if (bytes.length > limit) throw tooLarge(limit);
  if (!isText || bytes.length === 0) return { bytes };
  return isJson ? readJson(bytes) : await readForm(bytes, headers);
}

async function readUpTo(body: ReadableStream<Uint8Array<ArrayBuffer>>, limit: number) {
  const chunks: BlobPart[] = [];
  let size = 0;
  // Cancelling would close the connection before the sender had heard why.
  for await (const chunk of body.values({ preventCancel: true })) {
    if ((size += chunk.length) > limit) throw tooLarge(limit);
    chunks.push(chunk);
  }
  return await new Blob(chunks).bytes();
}

async function readForm(bytes: Uint8Array<ArrayBuffer>, headers: Headers): Promise<Body> {
  const init = { headers: { "content-type": headers.get("content-type")! } };
  const form = await new Response(bytes, init).formData().catch((cause) => {
    throw bad("The body is not a valid form", cause);
  });
  const field = [...form].find(([name, value]) =>
    `${name}${typeof value === "string" ? value : value.name}`.includes("\0")
  );
  return { bytes, form, nulIn: field && `the field ${JSON.stringify(field[0])}` };
}

function readJson(bytes: Uint8Array<ArrayBuffer>): Body {
  const text = new TextDecoder().decode(bytes);
  try {
    JSON.parse(text);
  } catch (cause) {
    throw bad("The body is not valid JSON", cause);
  }
  const hasNul = text.includes("\\u0000") && ESCAPED_NUL.test(text);
  return { bytes, nulIn: hasNul ? "the body" : undefined };
}

function bad(message: string, cause: unknown): HTTPException {
  return new HTTPException(400, { message, cause });
}

export function tooLarge(limit: number): HTTPException {
  const message = `The body is too large: the limit is ${limit.toLocaleString("en")} bytes`;
  return new HTTPException(413, { message });
}
