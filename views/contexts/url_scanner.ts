import { type Escaping, refuse, Scanner } from "./scanner.ts";

const PASSIVE_DATA =
  /^data:(?:image\/(?:png|gif|jpe?g|webp|avif)|audio\/|video\/|font\/|text\/(?:plain|csv))/;
const LONGEST_SCHEME = "javascript".length;
const LONGEST_DATA_PREFIX = "data:image/jpeg".length;

/** Follows a URL in an attribute. */
export class UrlScanner extends Scanner {
  part: "scheme" | "root" | "path" | "query" | "data" | "code" = "scheme";
  /** The static text before the first value, as far as it decides what the URL is. */
  start = "";
  hasValue = false;

  /** An image runs nothing, whatever its URL holds. A list is a `srcset`. */
  constructor(readonly isImage = false, readonly isList = false) {
    super();
  }

  read(text: string): void {
    for (const character of text.toLowerCase()) this.#step(character);
  }

  #step(character: string): void {
    if (this.part === "code") return;
    if (this.part === "data") this.start = (this.start + character).slice(0, LONGEST_DATA_PREFIX);
    else if (character <= " ") {
      this.part = this.isList && this.part === "query" ? "path" : this.part;
    } else if ("?#".includes(character) || (character === "&" && this.hasValue)) {
      this.part = "query";
    } else if (this.part === "root") this.part = "path";
    else if (this.part === "scheme") this.#stepInScheme(character);
  }

  #stepInScheme(character: string): void {
    if (/[a-z\d+.-]/.test(character)) {
      if (this.hasValue) return;
      if (this.start.length < LONGEST_SCHEME) this.start += character;
      else this.part = "path";
    } else if (this.hasValue) this.part = "path";
    else if (character === "/" && !this.start) [this.part, this.start] = ["root", "/"];
    else if (character === ":" && this.start === "data") {
      [this.part, this.start] = ["data", "data:"];
    } else this.part = character === ":" && this.start.endsWith("script") ? "code" : "path";
  }

  escaping(): Escaping {
    const where = "in a URL";
    if (this.part === "code") {
      refuse(`in a ${this.start}: URL`, 'use an event attribute, as in onclick="open({{ id }})"');
    }
    if (this.part === "data" && !this.isImage && !PASSIVE_DATA.test(this.start)) {
      refuse("in this data: URL", "start it with a type that runs nothing, such as data:image/png");
    }
    if (this.part === "query") return { where, escapers: ["query"], strictness: 1 };
    const holds = this.part === "scheme" || this.part === "root";
    return { where, escapers: [], holds, place: "url" };
  }

  skipValue(): void {
    this.hasValue = true;
  }

  /** The fragment may have opened a query. */
  override skipFragment(): void {
    this.part = "query";
  }
}
