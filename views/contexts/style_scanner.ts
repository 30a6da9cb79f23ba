import { type Escaping, refuse, Scanner } from "./scanner.ts";

/** Follows CSS far enough to know whether a value stands in a string, a URL or a comment. */
export class StyleScanner extends Scanner {
  isInComment = false;
  quote = "";
  url: "none" | "start" | "rest" = "none";
  /** The last characters, as far as they can combine with the next ones. */
  tail = "";
  isAtDeclaration = true;

  constructor(readonly isAttribute = false) {
    super();
  }

  read(text: string): void {
    for (const character of text.toLowerCase()) this.#step(character);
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
    else this.isAtDeclaration = character === ";";
  }

  escaping(): Escaping {
    if (this.tail === "\\") refuse("after a backslash in a style", "remove or double it");
    const mayVanish = true;
    if (this.url !== "none") {
      const isStart = this.url === "start";
      const escapers = [isStart ? "styleUrlStart" : "styleUrl"] as const;
      return { where: "in a style's URL", escapers, strictness: Number(isStart), mayVanish };
    }
    if (this.quote || this.isInComment) {
      return { where: "in a style's string or comment", escapers: ["styleString"], mayVanish };
    }
    const where = "in a style";
    return this.isAttribute && this.isAtDeclaration
      ? { where, escapers: ["styleDeclarations"] }
      : { where, escapers: ["styleValue"], strictness: 1, mayVanish, place: "style" };
  }

  override isBetweenTokens(): boolean {
    return !this.isInComment && !this.quote && this.url === "none" && this.tail !== "\\";
  }

  skipValue(): void {
    this.tail = "";
    if (this.url === "start") this.url = "rest";
  }
}
