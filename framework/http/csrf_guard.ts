import { createHmac, randomBytes, timingSafeEqual } from "node:crypto";
import { type Token, token } from "../../ioc/mod.ts";
import { FrameworkException } from "../framework_exception.ts";

/** What the view functions `csrfToken` and `csrfInput` ask. Bind it to use your own sessions. */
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

const RANDOM = /^[\w-]{22}$/;
const SAFE_METHODS = ["GET", "HEAD", "OPTIONS"];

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
  #token?: string;

  /** A new visitor's cookie is added to `responseHeaders` when a token is first asked for. */
  constructor(secret: string, request: Request, responseHeaders: Headers) {
    if (!(secret?.length >= CsrfGuard.MIN_SECRET_LENGTH)) {
      const length = CsrfGuard.MIN_SECRET_LENGTH;
      throw new FrameworkException(`A CSRF secret must have at least ${length} characters`);
    }
    this.#secret = secret;
    this.#request = request;
    this.#responseHeaders = responseHeaders;
  }

  /** The token for this request. Each request gets another, and the earlier ones stay valid. */
  getToken(): string {
    if (this.#token) return this.#token;
    // No shared cache may give one visitor's token to another.
    this.#responseHeaders.append("cache-control", "private");
    // The salt keeps a compressed page from giving the token away over many requests.
    return this.#token = this.#sign(this.#visitor() ?? this.#welcome(), random());
  }

  /**
   * Throws a {@link CsrfException} unless the method is GET, HEAD or OPTIONS, or the header or the
   * form has this visitor's token. Pass the form if you have read the body; otherwise a copy is read.
   */
  async check(form?: FormData | URLSearchParams): Promise<void> {
    if (SAFE_METHODS.includes(this.#request.method)) return;
    const visitor = this.#visitor();
    if (!visitor) throw new CsrfException("The request has no CSRF cookie");
    const given = this.#request.headers.get(CsrfGuard.HEADER) ??
      (form ?? await this.#readForm())?.get(CsrfGuard.FIELD);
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

  async #readForm(): Promise<FormData | undefined> {
    if (this.#request.bodyUsed) {
      throw new FrameworkException("Cannot check for a CSRF token in a read body: pass the form");
    }
    return await this.#request.clone().formData().catch(() => undefined);
  }

  #sign(visitor: string, salt: string): string {
    const hmac = createHmac("sha256", this.#secret).update(`csrf.${visitor}.${salt}`);
    return `${salt}.${hmac.digest("base64url")}`;
  }

  get #isSecure(): boolean {
    const { url, headers } = this.#request;
    return url.startsWith("https:") || /^https\b/.test(headers.get("x-forwarded-proto") ?? "");
  }

  /** Browsers refuse a `__Host-` cookie from a sibling domain, which could otherwise plant one. */
  get #cookieName(): string {
    return this.#isSecure ? "__Host-opulent_csrf" : "opulent_csrf";
  }

  #visitor(): string | undefined {
    const prefix = `${this.#cookieName}=`;
    return this.#request.headers.get("cookie")?.split(/;\s*/)
      .filter((cookie) => cookie.startsWith(prefix))
      .map((cookie) => cookie.slice(prefix.length))
      .find((value) => RANDOM.test(value));
  }

  #welcome(): string {
    const visitor = random();
    const flags = `Path=/; HttpOnly; SameSite=Lax${this.#isSecure ? "; Secure" : ""}`;
    this.#responseHeaders.append("set-cookie", `${this.#cookieName}=${visitor}; ${flags}`);
    return visitor;
  }
}

function random(): string {
  return randomBytes(16).toString("base64url");
}
