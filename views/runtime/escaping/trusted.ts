/** A URL that the app vouches for. Make one with {@link trustedUrl}. */
export class TrustedUrl {
  readonly #url: string;

  /** Takes the URL. */
  constructor(url: string) {
    this.#url = url;
  }

  /** The URL. */
  toString(): string {
    return this.#url;
  }

  /** The URL, for scripts and JSON. */
  toJSON(): string {
    return this.#url;
  }
}

/**
 * Lets a URL through whatever its scheme. It is still escaped for its attribute. Never call this on
 * a URL that a visitor chose.
 *
 * @example
 * ```ts
 * import { createViews, trustedUrl } from "@opulent/framework/views";
 *
 * const views = createViews({ reader: { read: () => '<a href="{{ url }}">' } });
 * views.render("Link", { url: trustedUrl("webcal://example.com/a.ics") });
 * ```
 */
export function trustedUrl(url: string | { toJSON(): string } | null | undefined): TrustedUrl {
  return new TrustedUrl(String(url ?? ""));
}

/** JavaScript that the app vouches for. Make one with {@link trustedScript}. */
export class TrustedScript {
  readonly #code: string;

  /** Takes the code. */
  constructor(code: string) {
    this.#code = code;
  }

  /** The code. */
  toString(): string {
    return this.#code;
  }
}

/**
 * Marks code that may run in a handler or a script, where any other value is data. Never build it
 * from what a visitor wrote.
 *
 * @example
 * ```ts
 * import { createViews, trustedScript } from "@opulent/framework/views";
 *
 * const views = createViews({ reader: { read: () => "<button {{ attributes }}>" } });
 * views.render("Button", { attributes: { "@click": trustedScript("open = true") } });
 * ```
 */
export function trustedScript(code: string): TrustedScript {
  return new TrustedScript(String(code));
}
