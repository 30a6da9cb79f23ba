import { FrameworkException } from "../../framework_exception.ts";
import { mayWrite } from "../../http/exchange.ts";
import { type CookieJar, loadToughCookie } from "../deps.ts";
import { type FieldValue, fillForm, type SubmitOptions } from "./fill_form.ts";

const MOST_REDIRECTS = 20;

/** Tells a site that a test is visiting, so that it can keep the real database out of reach. */
export class TestClientRequest extends Request {}

/** What a {@link TestClient} visits: a joined site, or anything else that answers requests. */
export interface Fetchable {
  /** Answers one request. */
  fetch(request: Request): Response | Promise<Response>;
}

/** The options of `fetch`, and a body to send as JSON. */
export interface TestRequest extends RequestInit {
  /** Sent as the body, with its content type. */
  readonly json?: unknown;
}

/** An answer that has been read to its end. */
export interface TestPage {
  /** Its URL, after any redirects. */
  readonly url: string;
  /** Its status. */
  readonly status: number;
  /** Its headers. */
  readonly headers: Headers;
  /** Its body. */
  readonly text: string;
  /** Its body, parsed. */
  json<T = unknown>(): T;
  /**
   * Fills in the form that has these fields, and sends it as a browser would: with its token, and
   * with what its other fields hold.
   */
  submit(fields?: Readonly<Record<string, FieldValue>>, options?: SubmitOptions): Promise<TestPage>;
}

/**
 * One visitor, for tests. It keeps cookies, follows redirects within the site and submits forms,
 * with no server and no network.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { Hono } from "npm:hono@^5.0.3";
 * import { TestClient } from "@opulent/framework/hono";
 *
 * const web = new Hono()
 *   .get("/", (c) => c.html('<form action="/hello"><input name="name"></form>'))
 *   .get("/hello", (c) => c.text(`Hello, ${c.req.query("name")}`));
 *
 * const page = await new TestClient(web).get("/");
 * assert.equal((await page.submit({ name: "Ada" })).text, "Hello, Ada");
 * ```
 */
export class TestClient {
  /** Sent with every request, such as an `Authorization` header. */
  readonly headers: Headers = new Headers();
  readonly #site: Fetchable;
  readonly #origin: string;
  #cookies?: CookieJar;

  /** Takes the site, and the origin that it believes it has. */
  constructor(site: Fetchable, origin = "http://localhost") {
    this.#site = site;
    this.#origin = new URL(origin).origin;
  }

  /** Gets a page. */
  get(path: string | URL): Promise<TestPage> {
    return this.request(path);
  }

  /** Sends any request. With `redirect: "manual"`, a redirect is the answer. */
  async request(path: string | URL, options: TestRequest = {}): Promise<TestPage> {
    let url = new URL(path, this.#origin);
    let init = withJson(options);
    for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
      const response = await this.#send(url, init);
      const page = this.#pageOf(url, response, await response.text());
      const location = [301, 302, 303, 307, 308].includes(page.status) &&
        init.redirect !== "manual" && page.headers.get("location");
      if (location && init.redirect === "error") {
        throw new FrameworkException(`Cannot get ${path}: it redirects to ${location}`);
      }
      if (!location || new URL(location, url).origin !== this.#origin) return page;
      url = new URL(location, url);
      init = afterRedirect(init, page.status);
    }
    throw new FrameworkException(`Cannot get ${path}: it redirects over ${MOST_REDIRECTS} times`);
  }

  /** Sends what a browser adds to a request from the site's own page, unless the test gives it. */
  async #send(url: URL, init: RequestInit): Promise<Response> {
    const { CookieJar } = await loadToughCookie();
    const cookies = this.#cookies ??= new CookieJar();
    const request = new TestClientRequest(url.href.split("#")[0], init);
    const defaults = new Headers(this.headers);
    const cookie = await cookies.getCookieString(url);
    if (cookie) defaults.set("cookie", cookie);
    if (mayWrite(request) && !defaults.has("origin")) defaults.set("origin", this.#origin);
    for (const [name, value] of defaults) {
      if (!request.headers.has(name)) request.headers.set(name, value);
    }
    const response = await this.#site.fetch(request);
    for (const header of response.headers.getSetCookie()) {
      await cookies.setCookie(header, url, { ignoreError: true });
    }
    return response;
  }

  #pageOf({ href }: URL, { status, headers }: Response, text: string): TestPage {
    return {
      url: href,
      status,
      headers,
      text,
      json: () => JSON.parse(text),
      submit: async (fields = {}, options = {}) => {
        const { url, init } = await fillForm({ url: href, text }, fields, options);
        return await this.request(url, init);
      },
    };
  }
}

function withJson({ json, ...init }: TestRequest): RequestInit {
  if (json === undefined) return init;
  const headers = new Headers(init.headers);
  if (!headers.has("content-type")) headers.set("content-type", "application/json");
  return { ...init, headers, method: init.method ?? "POST", body: JSON.stringify(json) };
}

/** As in `fetch`: a 303 turns all but HEAD into GET, and a 301 or a 302 only a POST. */
function afterRedirect(init: RequestInit, status: number): RequestInit {
  const method = init.method?.toUpperCase();
  if (status === 303 ? method === "HEAD" : status > 303 || method !== "POST") return init;
  const headers = new Headers(init.headers);
  for (const name of ["encoding", "language", "length", "location", "type"]) {
    headers.delete(`content-${name}`);
  }
  return { ...init, headers, method: "GET", body: undefined };
}
