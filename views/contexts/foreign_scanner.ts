import { type Escaping, refuse, Scanner } from "./scanner.ts";

/** Follows a script or a style within SVG, where tags and entities keep their meaning. */
export class ForeignScanner extends Scanner {
  state: "plain" | "cdata" | "markup" = "plain";
  tail = "";

  constructor(public inner: Scanner) {
    super();
  }

  override clone(): this {
    return Object.assign(super.clone(), { inner: this.inner.clone() });
  }

  read(text: string): void {
    this.inner.read(text);
    for (const character of text) {
      const recent = this.tail + character;
      if (this.state === "cdata") this.state = recent === "]]>" ? "plain" : "cdata";
      else if (this.state === "plain" && recent === "<![") this.state = "cdata";
      else if (/^(?:<[a-z/?]|<!.|&[a-z#])/s.test(recent)) this.state = "markup";
      this.tail = /(?:<!?|&|\]\]?)$/.exec(recent)?.[0] ?? "";
    }
  }

  escaping(): Escaping {
    if (this.state === "markup" || (this.state === "plain" && /^[<&]/.test(this.tail))) {
      refuse('after "<" or "&" in a script or a style of SVG', "put its text in a CDATA section");
    }
    const escaping = this.inner.escaping();
    // A fragment's strings may hold tags, which are real ones here.
    if (this.state === "cdata" || escaping.place === "style") return escaping;
    return { ...escaping, where: `${escaping.where} of SVG`, place: undefined };
  }

  skipValue(): void {
    this.inner.skipValue();
  }
}
