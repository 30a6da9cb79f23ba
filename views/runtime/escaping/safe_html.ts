/** HTML that the app vouches for. Make one with {@link raw}. */
export class SafeHtml {
  readonly #html: string;

  /** Takes the markup. */
  constructor(html: string) {
    this.#html = html;
  }

  /** The markup. */
  toString(): string {
    return this.#html;
  }

  /** The markup, so that it survives `JSON.stringify`. */
  toJSON(): string {
    return this.#html;
  }
}

/**
 * Marks trusted HTML, which `{{ }}` then prints between elements as it is. In an attribute, a script
 * or a style it is still made safe for that place.
 *
 * @example
 * ```ts
 * import { escapeHtml, raw } from "@opulent/framework/views";
 *
 * const bold = (text: string) => raw(`<b>${escapeHtml(text)}</b>`);
 * ```
 */
export function raw(html: string | SafeHtml | null | undefined): SafeHtml {
  if (html instanceof SafeHtml) return html;
  return new SafeHtml(String(html ?? ""));
}
