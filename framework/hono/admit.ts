import type { Container } from "../../ioc/mod.ts";
import { CsrfGuard } from "../http/csrf_guard.ts";
import { type Env, HTTPException } from "./deps.ts";
import { noRoute } from "./problem.ts";
import { isForm, readBody, tooLarge } from "./read_body.ts";
import type { RouteTable } from "./route_table.ts";

/** The methods that a form can ask for in its `_method` field. */
const FORM_METHODS = ["PUT", "PATCH", "DELETE"];

/** Methods that no `Request` with a body can have, and those that it would put in upper case. */
const UNUSABLE_METHOD = /^(TRACE|TRACK|CONNECT)$|[a-z]/;

/** The checks for routes that have no settings of their own. */
export interface Rules {
  readonly csrf: boolean;
  readonly maxBodySize: number;
}

/** A request whose body can be read again. */
class ReadRequest extends Request {
  readonly #original: Request;

  constructor(original: Request, method: string, body: BodyInit) {
    super(original.url, { method, headers: original.headers, body });
    this.#original = original;
  }

  /** As it was checked. The constructor resolves `/api/../admin`, which is another route's path. */
  override get url(): string {
    return this.#original.url;
  }

  /** Asked for only on demand, since Deno prints a warning when a served request's signal is. */
  override get signal(): AbortSignal {
    return this.#original.signal;
  }
}

/** Checks a request that may have a body, and gives the request that Hono should route. */
export async function admit<E extends Env>(
  request: Request,
  path: string,
  scope: Container,
  table: RouteTable<E>,
  rules: Rules,
): Promise<Request> {
  if (UNUSABLE_METHOD.test(request.method)) throw noRoute(table, request.method, path);
  // A form's method is not known until it is read, so it gets the largest limit that could apply.
  const mayChange = request.method === "POST" && isForm(request);
  const asSent = table.settingsFor(request.method, path);
  const settingsOf = (method: string) =>
    method === request.method ? asSent : table.settingsFor(method, path);
  const limitOf = (method: string) => settingsOf(method).maxBodySize ?? rules.maxBodySize;
  const others = mayChange ? FORM_METHODS.filter((method) => table.has(method, path)) : [];
  const { bytes, form, nulIn } = await readBody(
    request,
    Math.max(...[request.method, ...others].map(limitOf)),
  );

  const method = mayChange && form ? methodOf(form) : request.method;
  if (bytes && bytes.length > limitOf(method)) throw tooLarge(limitOf(method));
  const { csrf = rules.csrf, allowNul } = settingsOf(method);
  if (csrf) {
    try {
      await scope.resolve(CsrfGuard).check(form ?? new FormData());
    } catch (error) {
      throw table.has(method, path) ? error : noRoute(table, method, path);
    }
  }
  // PostgreSQL cannot store a NUL, and SQLite reads a text only up to one.
  if (nulIn && !allowNul) {
    throw new HTTPException(422, { message: `Remove the NUL character from ${nulIn}` });
  }
  return bytes ? new ReadRequest(request, method, bytes) : request;
}

function methodOf(form: FormData): string {
  const method = String(form.get("_method") || "POST").toUpperCase();
  if (method === "POST" || FORM_METHODS.includes(method)) return method;
  throw new HTTPException(400, { message: "The field _method must be PUT, PATCH or DELETE" });
}
