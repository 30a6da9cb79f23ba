import { FrameworkException } from "../../framework_exception.ts";
import { CookieJar } from "./cookie_jar.ts";
import { type FieldValue, fillForm, type SubmitOptions } from "./fill_form.ts";

const MOST_REDIRECTS = 20;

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
  readonly #cookies = new CookieJar();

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
    for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
      const response = await this.#site.fetch(this.#requestFor(url, options));
      this.#cookies.store(url, response);
      const page = this.#pageOf(url, response, await response.text());
      const location = [301, 302, 303, 307, 308].includes(page.status) &&
        options.redirect !== "manual" && page.headers.get("location");
      if (!location || new URL(location, url).origin !== this.#origin) return page;
      url = new URL(location, url);
      if (page.status < 307) options = {};
    }
    throw new FrameworkException(`Cannot get ${path}: it redirects over ${MOST_REDIRECTS} times`);
  }

  #requestFor(url: URL, { json, ...init }: TestRequest): Request {
    const headers = new Headers(this.headers);
    const cookies = this.#cookies.headerFor(url);
    if (cookies) headers.set("cookie", cookies);
    if (json !== undefined) {
      headers.set("content-type", "application/json");
      init = { ...init, method: init.method ?? "POST", body: JSON.stringify(json) };
    }
    for (const [name, value] of new Headers(init.headers)) headers.set(name, value);
    return new Request(url.href.split("#")[0], { ...init, headers });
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
