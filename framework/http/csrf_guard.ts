import { createHmac, timingSafeEqual } from "node:crypto";
import { type Token, token } from "../../ioc/mod.ts";
import { FrameworkException } from "../framework_exception.ts";
import { parseCookie, stringifySetCookie } from "./deps.ts";
import { mayWrite } from "./exchange.ts";
import { isHttps } from "./is_https.ts";
import { peekForm } from "./read_body.ts";

/**
 * Supplies the token for the view functions `csrfToken` and `csrfInput`. Bind it to use your own
 * sessions.
 */
export interface ICsrfTokenProvider {
  /** The token for the current request's forms. */
  getToken(): string;
}

/** The container's key for the current request's source of CSRF tokens. */
export const ICsrfTokenProvider: Token<ICsrfTokenProvider> = token("ICsrfTokenProvider");

/** A request that would change something came without a valid token. Answer it with 403. */
export class CsrfException extends FrameworkException {
  /** The name of the error class. */
  override name = "CsrfException";
}

/** Settings for a {@link CsrfGuard}. */
export interface CsrfOptions {
  /** How many bytes of a form `check` reads to find the token: 8 MiB by default, or `Infinity`. */
  maxBodySize?: number;
}

const RANDOM = /^[\w-]{22}$/;

/**
 * The default {@link ICsrfTokenProvider}, and its check. A token signs a random cookie, so the
 * server stores nothing, and every process with the same secret accepts it.
 */
export class CsrfGuard implements ICsrfTokenProvider {
  /** The form field that carries the token. */
  static readonly FIELD = "__OPULENCE_CSRF_TOKEN";
  /** The header that carries the token, for scripts. */
  static readonly HEADER = "X-CSRF-Token";
  /** The fewest characters that a secret may have. */
  static readonly MIN_SECRET_LENGTH = 32;

  readonly #secret: string;
  readonly #request: Request;
  readonly #responseHeaders: Headers;
  readonly #maxBodySize: number;
  #token?: string;

  /** A new visitor's cookie is added to `responseHeaders` when a token is first asked for. */
  constructor(
    secret: string,
    request: Request,
    responseHeaders: Headers,
    { maxBodySize = 8 * 1024 * 1024 }: CsrfOptions = {},
  ) {
    if (!(secret?.length >= CsrfGuard.MIN_SECRET_LENGTH)) {
      const length = CsrfGuard.MIN_SECRET_LENGTH;
      throw new FrameworkException(`A CSRF secret must have at least ${length} characters`);
    }
    if (typeof maxBodySize !== "number" || !(maxBodySize >= 0)) {
      const found = Deno.inspect(maxBodySize);
      throw new FrameworkException(`maxBodySize must be a number of bytes, but is ${found}`);
    }
    this.#maxBodySize = maxBodySize;
    this.#secret = secret;
    this.#request = request;
    this.#responseHeaders = responseHeaders;
  }

  /**
   * The token for this request. It differs for each request, and earlier ones stay valid. In an
   * application, the first call throws once the response is sent, as its cookie could not be set.
   */
  getToken(): string {
    if (this.#token) return this.#token;
    // No shared cache may give one visitor's token to another.
    this.#responseHeaders.append("cache-control", "private");
    // The salt keeps compressed pages from leaking the token by their size (the BREACH attack).
    return this.#token = this.#sign(this.#visitor() ?? this.#welcome(), random());
  }

  /**
   * Throws a {@link CsrfException} unless the method is GET, HEAD or OPTIONS, or the header or the
   * form has this visitor's token. Pass the form if you have read the body; otherwise a copy is
   * read, up to `maxBodySize`.
   */
  async check(form?: FormData | URLSearchParams): Promise<void> {
    if (!mayWrite(this.#request)) return;
    const visitor = this.#visitor();
    if (!visitor) throw new CsrfException("The request has no CSRF cookie");
    const given = this.#request.headers.get(CsrfGuard.HEADER) ??
      (form ? form.get(CsrfGuard.FIELD) : await this.#tokenInBody());
    if (!given || typeof given !== "string") {
      throw new CsrfException("The request has no CSRF token");
    }
    const encoder = new TextEncoder();
    const actual = encoder.encode(given);
    const expected = encoder.encode(this.#sign(visitor, given.slice(0, 22)));
    if (actual.length !== expected.length || !timingSafeEqual(actual, expected)) {
      throw new CsrfException("The CSRF token is not valid");
    }
  }

  async #tokenInBody(): Promise<unknown> {
    if (this.#request.bodyUsed) {
      throw new FrameworkException("Cannot check for a CSRF token in a read body: pass the form");
    }
    const { form, isCut } = await peekForm(this.#request, this.#maxBodySize);
    const given = form?.get(CsrfGuard.FIELD);
    if (given || !isCut) return given;
    throw new CsrfException(
      `The body is too large: its first ${this.#maxBodySize} bytes have no CSRF token. ` +
        `Put the token first, send the ${CsrfGuard.HEADER} header, or raise the limit csrf.maxBodySize`,
    );
  }

  #sign(visitor: string, salt: string): string {
    const hmac = createHmac("sha256", this.#secret).update(`csrf.${visitor}.${salt}`);
    return `${salt}.${hmac.digest("base64url")}`;
  }

  /** Browsers refuse a `__Host-` cookie from a sibling domain, which could otherwise plant one. */
  get #cookieName(): string {
    return isHttps(this.#request) ? "__Host-opulent_csrf" : "opulent_csrf";
  }

  #visitor(): string | undefined {
    const visitor = parseCookie(this.#request.headers.get("cookie") ?? "")[this.#cookieName];
    return RANDOM.test(visitor ?? "") ? visitor : undefined;
  }

  #welcome(): string {
    const visitor = random();
    const cookie = stringifySetCookie({
      name: this.#cookieName,
      value: visitor,
      path: "/",
      httpOnly: true,
      sameSite: "lax",
      secure: isHttps(this.#request),
    });
    this.#responseHeaders.append("set-cookie", cookie);
    return visitor;
  }
}

function random(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  return bytes.toBase64({ alphabet: "base64url", omitPadding: true });
}
