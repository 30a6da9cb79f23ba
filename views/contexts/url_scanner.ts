import type { Helper } from "../runtime/helpers.ts";
import { type Escaping, refuse, Scanner } from "./scanner.ts";

const PASSIVE_DATA =
  /^data:(?:,|image\/(?:png|gif|jpe?g|webp|avif)|audio\/|video\/|font\/|text\/(?:plain|csv|calendar|vcard|tab-sep)|application\/(?:json|octet))/;
const LONGEST_SCHEME = "javascript".length;
const LONGEST_DATA_PREFIX = "data:application/octet".length;

/**
 * `root` follows a URL's first slash, and `slash` the first one after a scheme. A `data:` URL has a
 * type, and after its comma either text or base64.
 */
type Part =
  | "scheme"
  | "root"
  | "afterScheme"
  | "slash"
  | "host"
  | "path"
  | "query"
  | "dataType"
  | "dataText"
  | "base64"
  | "code";

/** Follows a URL in an attribute or a style. */
export class UrlScanner extends Scanner {
  part: Part = "scheme";
  /** The static text before the first value, as far as it decides what the URL is. */
  start = "";
  hasValue = false;
  /** How much of a host's name was just read. It may be `whole` once a label follows a dot. */
  host: "none" | "dot" | "whole" | "port" = "none";
  /** Whether a value stood right after the host or the first slash. It may have been empty. */
  mayTouchHost = false;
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
    } else this.#enterImage();
  }

  /** Each image of a list has a URL of its own. */
  #enterImage(): void {
    if (this.item === "start" && this.part === "path") {
      Object.assign(this, new UrlScanner(this.use, true));
    }
    if (this.item !== "size") this.item = "url";
  }

  #step(character: string): void {
    const { part } = this;
    if (part === "code" || part === "dataText" || part === "base64") return;
    if (part === "dataType") this.#stepInDataType(character);
    else if (character <= " ") return;
    else if ("?#".includes(character)) [this.part, this.mayTouchHost] = ["query", false];
    else if (character === "&" && this.hasValue) this.part = "query";
    else if (part === "root") this.part = character === "/" ? "host" : "path";
    else if (part === "afterScheme") this.part = character === "/" ? "slash" : "path";
    else if (part === "slash") this.part = character === "/" ? "host" : "path";
    else if (part === "host") this.#stepInHost(character);
    else if (part === "scheme") this.#stepInScheme(character);
  }

  #stepInHost(character: string): void {
    if (character === "/") this.part = "path";
    if (!".-".includes(character)) this.mayTouchHost = false;
    if ("/@".includes(character)) this.host = "none";
    else if (character === ":" || (this.host === "port" && /\d/.test(character))) {
      this.host = "port";
    } else if (character === ".") this.host = "dot";
    else if (this.host !== "none") this.host = character === "-" ? "dot" : "whole";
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
    } else if (character === "/" && !this.start) {
      [this.part, this.start] = ["root", this.hasValue ? "" : "/"];
    } else if (this.hasValue) this.part = character === ":" ? "afterScheme" : "path";
    else if (character === ":" && this.start === "data") {
      [this.part, this.start] = ["dataType", "data:"];
    } else if (character !== ":") this.part = "path";
    else this.part = this.start.endsWith("script") ? "code" : "afterScheme";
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
    const guardsHost = this.#touchesHost();
    if (part === "query") return { where, escapers: ["query"], strictness: 2, guardsHost };
    if (part === "dataText") {
      return { where, escapers: ["dataText"], strictness: 1.5, place: "url" };
    }
    const holds = part === "scheme" || (part === "root" && this.start === "/");
    const whole = { where, holds, place: "url" } as const;
    if (this.item === "size") return { ...whole, escapers: [] };
    if (this.isList && this.item === "start") {
      return { ...whole, escapers: ["urlList"], strictness: 0.5 };
    }
    const piece = { ...whole, guardsHost, ...this.#pieceEscaping() };
    if (!this.isList) return piece;
    return {
      ...piece,
      escapers: [...piece.escapers, "urlListPath"],
      strictness: piece.strictness + 1,
    };
  }

  /** A value that starts the URL may be all of it. Any other stays in the part where it stands. */
  #pieceEscaping(): { escapers: Helper[]; strictness: number; place?: "path" } {
    const { part, start, host } = this;
    if (part === "dataType" || part === "base64" || part === "scheme" && !start) {
      return { escapers: [], strictness: 0 };
    }
    if (part === "host" && host === "whole") return { escapers: ["afterHost"], strictness: 0.1 };
    if (part === "host") return { escapers: ["host"], strictness: 0.2 };
    return { escapers: ["path"], strictness: 0.3, place: "path" };
  }

  #touchesHost(): boolean {
    const { part, host } = this;
    if (part === "host" && (host === "whole" || host === "port")) return true;
    return part === "root" || this.mayTouchHost;
  }

  skipValue(): void {
    if (this.isList) this.#enterImage();
    this.mayTouchHost = this.#touchesHost();
    this.hasValue = true;
    this.host = "none";
    if (["root", "afterScheme", "slash"].includes(this.part)) this.part = "path";
  }

  /** The fragment may have opened a query. */
  override skipFragment(): void {
    this.part = "query";
  }
}
