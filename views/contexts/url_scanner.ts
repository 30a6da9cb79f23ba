import { type Escaping, refuse, Scanner } from "./scanner.ts";

const PASSIVE_DATA =
  /^data:(?:,|image\/(?:png|gif|jpe?g|webp|avif)|audio\/|video\/|font\/|text\/(?:plain|csv|calendar|vcard|tab-sep)|application\/(?:json|octet))/;
const LONGEST_SCHEME = "javascript".length;
const LONGEST_DATA_PREFIX = "data:application/octet".length;

/** Follows a URL in an attribute or a style. */
export class UrlScanner extends Scanner {
  /** A `data:` URL has a type, and after its comma either text or base64. */
  part: "scheme" | "root" | "path" | "query" | "dataType" | "dataText" | "base64" | "code" =
    "scheme";
  /** The static text before the first value, as far as it decides what the URL is. */
  start = "";
  hasValue = false;
  /** In a `data:` URL's type, how much of ";base64" was just read. */
  encoding = "";
  /** In a list: before an image's URL, in it, after a comma in it, or in the size that follows. */
  item: "start" | "url" | "comma" | "size" = "start";

  /** `use` is what loads the URL: media run nothing, and a script runs anything. A list is a `srcset`. */
  constructor(readonly use: "media" | "script" | "other" = "other", readonly isList = false) {
    super();
  }

  read(text: string): void {
    for (const character of text.toLowerCase()) {
      if (this.isList) this.#stepInList(character);
      this.#step(character);
    }
  }

  #stepInList(character: string): void {
    const { item } = this;
    if (character <= " ") {
      if (item === "url" || item === "comma") this.item = item === "url" ? "size" : "start";
      if (item !== "start" && this.part !== "code") this.part = "path";
    } else if (character === ",") {
      this.item = item === "url" || item === "comma" ? "comma" : "start";
    } else if (item !== "size") this.item = "url";
  }

  #step(character: string): void {
    const { part } = this;
    if (part === "code" || part === "dataText" || part === "base64") return;
    if (part === "dataType") this.#stepInDataType(character);
    else if (character <= " ") return;
    else if ("?#".includes(character) || (character === "&" && this.hasValue)) this.part = "query";
    else if (part === "root") this.part = "path";
    else if (part === "scheme") this.#stepInScheme(character);
  }

  #stepInDataType(character: string): void {
    if (character === ",") this.part = this.encoding === ";base64" ? "base64" : "dataText";
    this.start = (this.start + character).slice(0, LONGEST_DATA_PREFIX);
    const encoding = character === ";" ? character : this.encoding + character.trim();
    this.encoding = ";base64".startsWith(encoding) ? encoding : "";
  }

  #stepInScheme(character: string): void {
    if (/[a-z\d+.-]/.test(character)) {
      if (this.hasValue) return;
      if (this.start.length < LONGEST_SCHEME) this.start += character;
      else this.part = "path";
    } else if (this.hasValue) this.part = "path";
    else if (character === "/" && !this.start) [this.part, this.start] = ["root", "/"];
    else if (character === ":" && this.start === "data") {
      [this.part, this.start] = ["dataType", "data:"];
    } else this.part = character === ":" && this.start.endsWith("script") ? "code" : "path";
  }

  escaping(): Escaping {
    const where = "in a URL";
    const { part, use } = this;
    if (part === "code") {
      refuse(`in a ${this.start}: URL`, 'use an event attribute, as in onclick="open({{ id }})"');
    }
    if (this.start.startsWith("data:") && use !== "media") {
      if (use === "script") refuse("in a script's data: URL", "write the code in the element");
      if (!PASSIVE_DATA.test(this.start)) {
        refuse(
          "in this data: URL",
          "start it with a type that runs nothing, such as data:image/png",
        );
      }
    }
    if (part === "query") return { where, escapers: ["query"], strictness: 2 };
    if (part === "dataText") {
      return { where, escapers: ["dataText"], strictness: 1.5, place: "url" };
    }
    const holds = part === "scheme" || part === "root";
    if (!this.isList || this.item === "size") return { where, escapers: [], holds, place: "url" };
    return this.item === "start"
      ? { where, escapers: ["urlList"], strictness: 0.5, holds, place: "url" }
      : { where, escapers: ["urlListPath"], strictness: 1, holds, place: "url" };
  }

  skipValue(): void {
    this.hasValue = true;
    if (this.isList && this.item !== "size") this.item = "url";
  }

  /** The fragment may have opened a query. */
  override skipFragment(): void {
    this.part = "query";
  }
}
