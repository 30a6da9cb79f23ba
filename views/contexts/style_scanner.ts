import { type Escaping, refuse, Scanner } from "./scanner.ts";
import { UrlScanner } from "./url_scanner.ts";

/** Follows CSS far enough to know whether a value stands in a string, a URL or a comment. */
export class StyleScanner extends Scanner {
  isInComment = false;
  quote = "";
  url: "none" | "start" | "rest" = "none";
  /** The last characters, as far as they can combine with the next ones. */
  tail = "";
  isAtDeclaration: boolean;
  /** Follows the inside of a `url()`. */
  address?: UrlScanner;

  constructor(readonly isAttribute = false) {
    super();
    this.isAtDeclaration = isAttribute;
  }

  override clone(): this {
    return Object.assign(super.clone(), { address: this.address?.clone() });
  }

  read(text: string): void {
    for (const character of text.toLowerCase()) {
      this.#step(character);
      if (this.url === "rest") this.address!.read(character);
      else this.address = this.url === "start" ? new UrlScanner("media") : undefined;
    }
  }

  #step(character: string): void {
    const text = this.tail + character;
    this.tail = /(?:u|ur|url|[/*\\])$/.exec(text)?.[0] ?? "";
    if (this.isInComment) {
      if (text === "*/") [this.isInComment, this.tail] = [false, ""];
      else if (character !== "*") this.tail = "";
    } else if (text[0] === "\\" && text.length > 1) this.tail = "";
    else if (this.quote) {
      if (character === this.quote || character === "\n") this.quote = "";
      if (this.url === "start") this.url = "rest";
    } else if (character === '"' || character === "'") this.quote = character;
    else if (/\s/.test(character)) return;
    else if (this.url !== "none") this.url = character === ")" ? "none" : "rest";
    else if (text === "url(") this.url = "start";
    else if (text === "/*") [this.isInComment, this.tail] = [true, ""];
    else this.isAtDeclaration = character === ";" || (character === "{" && !this.isAttribute);
  }

  escaping(): Escaping {
    if (this.tail === "\\") refuse("after a backslash in a style", "remove or double it");
    const mayVanish = true;
    if (this.url !== "none") {
      const { escapers: [encoder], strictness = 0, guardsHost } = this.address!.escaping();
      const where = "in a style's URL";
      if (encoder) {
        const escapers = [encoder, "styleUrl"] as const;
        return { where, escapers, strictness: 2 + strictness, mayVanish, guardsHost };
      }
      const isStart = this.url === "start";
      const escapers = [isStart ? "styleUrlStart" : "styleUrl"] as const;
      return { where, escapers, strictness: Number(isStart), mayVanish };
    }
    if (this.quote || this.isInComment) {
      return { where: "in a style's string or comment", escapers: ["styleString"], mayVanish };
    }
    const where = "in a style";
    const inSheet = { mayVanish, place: "style" } as const;
    if (!this.isAtDeclaration) {
      return { where, escapers: ["styleValue"], strictness: 1, ...inSheet };
    }
    return { where, escapers: ["styleDeclarations"], ...this.isAttribute ? {} : inSheet };
  }

  override isBetweenTokens(): boolean {
    return !this.isInComment && !this.quote && this.url === "none" && this.tail !== "\\";
  }

  skipValue(): void {
    this.tail = "";
    if (this.url === "start") this.url = "rest";
    this.address?.skipValue();
  }
}
