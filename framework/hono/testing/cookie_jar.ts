interface Cookie {
  readonly name: string;
  readonly value: string;
  readonly path: string;
  readonly expires: number;
}

/** The cookies that one site has set. */
export class CookieJar {
  readonly #cookies = new Map<string, Cookie>();

  store(url: URL, response: Response): void {
    for (const header of response.headers.getSetCookie()) {
      const [[name, value], ...rest] = header.split(";").map(splitPair);
      const attributes = new Map(rest.map(([key, text]) => [key.toLowerCase(), text]));
      const path = attributes.get("path") || url.pathname.replace(/\/[^/]*$/, "") || "/";
      const expires = attributes.has("max-age")
        ? Date.now() + Number(attributes.get("max-age")) * 1000
        : Date.parse(attributes.get("expires") ?? "");
      this.#cookies.set(`${name};${path}`, { name, value, path, expires });
    }
  }

  /** The `Cookie` header for a request. */
  headerFor({ pathname }: URL): string {
    return [...this.#cookies.values()]
      // A cookie with no date has NaN, and stays.
      .filter(({ expires }) => !(expires <= Date.now()))
      .filter(({ path }) => `${pathname}/`.startsWith(path.replace(/\/?$/, "/")))
      .map(({ name, value }) => `${name}=${value}`)
      .join("; ");
  }
}

function splitPair(text: string): [string, string] {
  const [name, ...value] = text.split("=");
  return [name.trim(), value.join("=").trim()];
}
