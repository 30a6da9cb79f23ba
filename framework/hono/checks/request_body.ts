import { DEEPEST_JSON } from "../../../internal/json.ts";
import {
  BodyReader,
  type Bytes,
  contentTypeOf,
  countFields,
  hasForm,
  parseForm,
} from "../../http/read_body.ts";
import { HTTPException } from "../deps.ts";

const JSON_TYPE = /^\s*application\/([\w.-]+\+)?json\s*(;|$)/i;
const MOST_FIELDS = 20_000;

/** The body of a request, read as far as the checks need. */
export class RequestBody {
  /** Absent when the body is left unread for the handler to stream. */
  bytes?: Bytes;
  form?: FormData;
  /** What holds a NUL character, if anything does. */
  nulIn?: string;
  readonly #request: Request;
  readonly #declaredSize?: number;
  #reader?: BodyReader;
  #parsing?: Promise<void>;

  constructor(request: Request) {
    this.#request = request;
    const { headers } = request;
    const declared = headers.has("transfer-encoding") ? null : headers.get("content-length");
    if (declared !== null) this.#declaredSize = Number(declared);
  }

  /**
   * Says whether the body fits the limit, and may be asked again with another. It throws if a body
   * that fits is not the form or the JSON that it claims to be.
   */
  async read(limit: number): Promise<boolean> {
    if ((this.bytes?.length ?? this.#declaredSize ?? 0) > limit) return false;
    if (!this.#parsing) {
      const bytes = await this.#receive(limit)?.catch((cause) => {
        throw malformed("The body did not arrive whole", cause);
      });
      if (!bytes) return true;
      if (bytes.length > limit) return false;
      this.#parsing = this.#parse(this.bytes = bytes);
    }
    await this.#parsing;
    return true;
  }

  /** A request like the one that was sent, whose body is unread. */
  readable(method = this.#request.method): Request {
    if (!this.bytes) return this.#request;
    return new RequestCopy(this.#request, method, this.bytes, this.form);
  }

  #receive(limit: number): Promise<Bytes> | undefined {
    const request = this.#request;
    if (this.#declaredSize !== undefined) return this.#kind ? request.bytes() : undefined;
    // It is never cancelled: that would close the connection before the sender had heard why.
    if (request.body) return (this.#reader ??= new BodyReader(request.body)).readPast(limit);
  }

  get #kind(): "form" | "json" | undefined {
    const request = this.#request;
    const encoding = request.headers.get("content-encoding") ?? "";
    if (/gzip|deflate|br|zstd/i.test(encoding)) return undefined;
    return hasForm(request) ? "form" : JSON_TYPE.test(contentTypeOf(request)) ? "json" : undefined;
  }

  async #parse(bytes: Bytes): Promise<void> {
    const kind = bytes.length > 0 && this.#kind;
    if (kind === "json" && hasNul(parseJson(bytes), 1)) this.nulIn = "the body";
    if (kind !== "form") return;
    const type = contentTypeOf(this.#request);
    // A shorter body has no room for too many fields.
    if (bytes.length >= MOST_FIELDS && countFields(bytes, type, MOST_FIELDS) > MOST_FIELDS) {
      const limit = MOST_FIELDS.toLocaleString("en");
      throw new HTTPException(413, {
        message: `The form has too many fields: the limit is ${limit}`,
      });
    }
    this.form = await parseForm(bytes, type).catch((cause) => {
      throw malformed("The body is not a valid form", cause);
    });
    for (const [name, value] of this.form) {
      const text = name + (typeof value === "string" ? value : value.name);
      if (text.includes("\0")) this.nulIn ??= `the field ${JSON.stringify(name)}`;
    }
  }
}

class RequestCopy extends Request {
  readonly #original: Request;
  readonly #form: FormData | undefined;

  constructor(original: Request, method: string, body: BodyInit, form?: FormData) {
    super(original.url, { method, headers: original.headers, body });
    this.#original = original;
    this.#form = form;
  }

  /** A copy of the form that the checks have parsed, which saves parsing it again. */
  override formData(): Promise<FormData> {
    if (!this.#form) return super.formData();
    const copy = new FormData();
    for (const [name, value] of this.#form) copy.append(name, value);
    return Promise.resolve(copy);
  }

  /** As it was sent. The constructor resolves `/api/../admin`, which is another route's path. */
  override get url(): string {
    return this.#original.url;
  }

  /** Asked for only on demand, since Deno prints a warning when a served request's signal is. */
  override get signal(): AbortSignal {
    return this.#original.signal;
  }
}

/** What middleware sees of a refused request. Reading its body, or handing it on, throws. */
export class RefusedRequest extends RequestCopy {
  readonly #refusal: unknown;

  constructor(original: Request, refusal: unknown) {
    super(original, original.method, new ReadableStream({ pull: (body) => body.error(refusal) }));
    this.#refusal = refusal;
  }

  override get body(): never {
    throw this.#refusal;
  }
}

function parseJson(bytes: Bytes): unknown {
  try {
    return JSON.parse(new TextDecoder().decode(bytes));
  } catch (cause) {
    throw malformed("The body is not valid JSON", cause);
  }
}

/** Whether a text or a key holds a NUL. It goes on after one, to refuse what is nested too deep. */
function hasNul(value: unknown, depth: number): boolean {
  if (typeof value === "string") return value.includes("\0");
  if (typeof value !== "object" || value === null) return false;
  if (depth > DEEPEST_JSON) {
    throw malformed(`The JSON is nested too deep: the limit is ${DEEPEST_JSON} levels`);
  }
  const items = Array.isArray(value) ? value : [...Object.keys(value), ...Object.values(value)];
  return items.reduce((found, item) => hasNul(item, depth + 1) || found, false);
}

function malformed(message: string, cause?: unknown): HTTPException {
  return new HTTPException(400, { message, cause });
}
