import { type AttributeKinds, type Language, languageOf } from "../attribute_kinds.ts";
import type { Format } from "../format.ts";
import { Fault } from "../source.ts";
import { scannerFor, xmlLanguageOf } from "./attributes.ts";
import { decodeHTMLAttribute } from "./deps.ts";
import { ForeignScanner } from "./foreign_scanner.ts";
import { htmlEscaping, type State } from "./html_escaping.ts";
import type { Endings, Hold, TagStart } from "./marks.ts";
import { type Escaping, Scanner } from "./scanner.ts";
import { ScriptScanner } from "./script_scanner.ts";
import { StyleScanner } from "./style_scanner.ts";
import { UrlScanner } from "./url_scanner.ts";

const SPACE = " \t\n\f\r";
const TEXT_ONLY = /^(?:title|textarea|xmp|iframe|noembed|noframes)$/;
const OUTSIDE_TAGS = new Set<State>(["text", "raw", "declaration", "bogus"]);
const FROM_VALUE = "{{";
/** Stands as the element within `<!--[if mso]> -->`, which some mail programs read as markup. */
const CONDITIONAL = "[if";
const BEFORE_REDIRECTION = /^(?:[\d\s]*[;,]\s*url\s*=\s*'?|\d+;\s*(?=\/|https?:|$))/i;
const LONGEST_NAME = 24;
const LONGEST_ATTRIBUTE = 64;

/** Follows HTML or XML, and hands scripts, styles and URLs to their own scanners. */
export class HtmlScanner extends Scanner {
  state: State = "text";
  /** The tag being read, with the slash of an end tag; or the element whose raw text this is. */
  element = "";
  attribute = "";
  quote = "";
  /** What the attribute's value is written in. */
  language: Language = "text";
  /** The last characters, as far as they affect the next ones. `^` is the start of a comment or a value. */
  tail = "";
  /** The `type` of the script whose tag is being read. */
  scriptType?: string;
  /** Within a script, 1 after `<!--`, and 2 after a further `<script`, where the end tag is text. */
  scriptEscapes = 0;
  /** How many `svg` and `math` elements are open. */
  foreignDepth = 0;
  inner?: Scanner;
  /** Follows the HTML inside a conditional comment or a client-side template. */
  embedded?: HtmlScanner;
  hold?: Hold;
  tagStart?: TagStart;
  /** Whether only values came since `<textarea>` or `<pre>`, after which a line end is dropped. */
  dropsLineEnd = false;
  readonly #kinds: AttributeKinds;

  constructor(readonly format: Format = "html", kinds: AttributeKinds = {}) {
    super();
    this.#kinds = kinds;
    if (format === "css") this.#enterRawText("style");
    if (format === "js" || format === "json") {
      this.scriptType = format === "json" ? format : "";
      this.#enterRawText("script");
    }
  }

  override clone(): this {
    const copy = Object.assign(new HtmlScanner("html", this.#kinds), this);
    copy.embedded = this.embedded?.clone();
    copy.inner = this.inner?.clone();
    return copy;
  }

  /** `id` is the text's number in its view. Without one, tags cannot be held back. */
  read(text: string, id?: number): Endings {
    const endings: Endings = {};
    const wasInTag = this.tagStart !== undefined;
    for (let index = 0; index < text.length && this.format !== "text"; index++) {
      this.dropsLineEnd = false;
      let isTaken = true;
      if (this.state === "text") {
        index = text.indexOf("<", index);
        if (index < 0) break;
        this.state = "tagOpen";
        if (id !== undefined) this.tagStart = { text: id, index };
      } else if (this.state === "value") {
        index = this.#readValue(text, index);
        if (index === text.length) break;
        if (this.hold) endings.release = { ...this.hold, index };
        this.#endValue(text[index]);
      } else {
        this.embedded?.read(text[index]);
        isTaken = this.#step(text[index].toLowerCase());
      }
      if (this.tagStart && OUTSIDE_TAGS.has(this.state)) {
        this.tagStart = undefined;
        if (wasInTag) endings.tagEnd ??= index;
      }
      if (!isTaken) index--;
    }
    return endings;
  }

  /** Takes one character, or changes state and asks for it again by returning false. */
  #step(character: string): boolean {
    switch (this.state) {
      case "tagOpen":
        return this.#stepAfterBracket(character);
      case "declaration":
        return this.#stepInDeclaration(character);
      case "beforeValue":
        if (SPACE.includes(character)) return true;
        return this.#startValue(character === '"' || character === "'" ? character : "");
      case "bogus":
        if (character === ">") this.state = "text";
        return true;
      case "comment":
      case "cdata":
        this.#stepInComment(this.tail + character);
        return true;
      case "raw":
        return this.#stepInRawText(character);
      default:
        this.#stepInTag(character);
        return true;
    }
  }

  #stepAfterBracket(character: string): boolean {
    const isName = this.format === "xml" ? /[a-z_\P{ASCII}]/u : /[a-z]/;
    if (isName.test(character)) this.state = "tagName";
    else if (this.element) [this.state, this.element] = ["bogus", ""];
    else if (character === "/") this.element = character;
    else this.state = character === "!" ? "declaration" : character === "?" ? "bogus" : "text";
    return this.state === "tagOpen" || this.state === "declaration";
  }

  #stepInDeclaration(character: string): boolean {
    const text = this.tail += character;
    const cdata = this.format === "xml" ? "[cdata[" : "";
    if (text === "--") [this.state, this.tail] = ["comment", "^"];
    else if (text === cdata) [this.state, this.tail] = ["cdata", ""];
    else if (text !== "-" && !cdata.startsWith(text)) [this.state, this.tail] = ["bogus", ""];
    return this.state !== "bogus";
  }

  /** A tail that starts with `^` is at the start of a comment, which `>` and `->` end too. */
  #stepInComment(text: string): void {
    const isCdata = this.state === "cdata";
    const end = isCdata ? /^\]\]>/ : this.format === "xml" ? /^-->/ : /^(?:\^-?|--!?)>/;
    if (end.test(text)) [this.state, this.element, this.embedded] = ["text", "", undefined];
    else if (text === "^[" && this.format === "html") {
      [this.element, this.embedded] = [CONDITIONAL, new HtmlScanner()];
    }
    const tail = isCdata ? /\]\]?$/ : this.tail === "^" ? /\^-$/ : /(?:--!|--?)$/;
    this.tail = tail.exec(text)?.[0] ?? "";
  }

  #stepInTag(character: string): void {
    const { state } = this;
    const isSelfClosing = this.tail === "/";
    this.tail = character === "/" ? character : "";
    if (character === ">") this.#endTag(isSelfClosing);
    else if (character === "/") [this.state, this.attribute] = ["tag", ""];
    else if (SPACE.includes(character)) this.state = this.attribute ? "afterName" : "tag";
    else if (state === "flag" || (character === "=" && this.attribute === FROM_VALUE)) {
      throw new Fault(
        "Cannot take a name in a tag from a value, which could make it a script or an event " +
          'handler: choose between names with "if", or write data-{{ name }}',
      );
    } else if (state === "tagName") {
      this.element = (this.element + character).slice(0, LONGEST_NAME);
    } else if (character === "=" && this.attribute) this.state = "beforeValue";
    else {
      this.attribute = (state === "name" ? this.attribute + character : character)
        .slice(0, LONGEST_ATTRIBUTE);
      this.state = "name";
    }
  }

  #endTag(isSelfClosing: boolean): void {
    const { element } = this;
    [this.state, this.element, this.attribute] = ["text", "", ""];
    if (this.format === "xml") return;
    this.dropsLineEnd = !this.foreignDepth && /^(?:textarea|pre|listing)$/.test(element);
    if (element === "svg" || element === "math") this.foreignDepth += Number(!isSelfClosing);
    else if (element === "/svg" || element === "/math") this.foreignDepth &&= this.foreignDepth - 1;
    else if (element === "script" || element === "style") {
      if (!(this.foreignDepth && isSelfClosing)) this.#enterRawText(element);
      if (this.foreignDepth && this.inner) this.inner = new ForeignScanner(this.inner);
    } else if (!this.foreignDepth && TEXT_ONLY.test(element)) this.#enterRawText(element);
    this.scriptType = undefined;
  }

  #enterRawText(element: string): void {
    [this.state, this.element] = ["raw", element];
    const type = this.scriptType?.trim() ?? "";
    if (element === "style") this.inner = new StyleScanner();
    else if (element !== "script") return;
    else if (/json|importmap|speculationrules/.test(type)) this.inner = new ScriptScanner(true);
    else if (/^$|script|module|babel|jsx|\{\{/.test(type)) this.inner = new ScriptScanner();
    else if (/template|html/.test(type)) this.embedded = new HtmlScanner();
  }

  #stepInRawText(character: string): boolean {
    const { tail, element } = this;
    const endsName = SPACE.includes(character) || character === "/" || character === ">";
    if (endsName && tail === `</${element}` && this.scriptEscapes < 2) {
      if (this.format !== "html") throw new Fault(`Cannot write "${tail}" here: write "<\\/"`);
      Object.assign(this, { state: "tag", element: `/${element}`, tail: "", scriptEscapes: 0 });
      this.inner = this.embedded = undefined;
      return false;
    }
    const text = character === "<" ? character : tail + character;
    if (element === "script") this.#followScriptEscapes(text, endsName);
    const markers = element === "script"
      ? ["</script", "<script", "<!--", "-->"]
      : [`</${element}`];
    if (markers.some((marker) => marker.startsWith(text))) this.tail = text;
    else this.tail = element === "script" ? /--?$/.exec(text)?.[0] ?? "" : "";
    this.inner?.read(character);
    return true;
  }

  #followScriptEscapes(text: string, endsName: boolean): void {
    if (text === "<!--") {
      this.scriptEscapes ||= 1;
      if (this.inner instanceof ScriptScanner) this.inner.state = "lost";
    } else if (text.endsWith("-->")) this.scriptEscapes = 0;
    else if (endsName && this.scriptEscapes) {
      if (text.slice(0, -1) === "<script") this.scriptEscapes = 2;
      if (text.slice(0, -1) === "</script") this.scriptEscapes = 1;
    }
  }

  #startValue(quote: string): boolean {
    const { element, attribute } = this;
    [this.state, this.quote, this.tail] = ["value", quote, "^"];
    this.language = this.format === "xml"
      ? xmlLanguageOf(attribute)
      : languageOf(element, attribute, this.#kinds);
    this.inner = this.language === "html"
      ? new HtmlScanner("html", this.#kinds)
      : scannerFor(this.language, element, attribute);
    return quote !== "";
  }

  /** Reads to the end of the attribute's value, or of the text, and gives that index. */
  #readValue(text: string, start: number): number {
    const enders = this.quote || `${SPACE}>`;
    let end = start;
    while (end < text.length && !enders.includes(text[end])) end++;
    const piece = text.slice(start, end);
    if (this.inner) {
      this.inner.read(decodeHTMLAttribute(piece));
      this.tail = /&#?\w*$/.test(this.tail + piece) ? "&" : "";
    } else if (this.element === "script" && this.attribute === "type") {
      this.scriptType = ((this.scriptType ?? "") + piece.toLowerCase()).slice(0, 2 * LONGEST_NAME);
    } else if (this.element === "meta" && BEFORE_REDIRECTION.test(piece)) {
      this.inner = new UrlScanner();
      this.inner.read(decodeHTMLAttribute(piece.replace(BEFORE_REDIRECTION, "")));
    }
    if (!this.inner && piece) this.tail = /[-_]$/.test(piece) ? "-" : "";
    return end;
  }

  #endValue(character: string): void {
    this.tail = character === this.quote ? '"' : "";
    [this.state, this.attribute, this.quote, this.language] = ["tag", "", "", "text"];
    this.inner = this.hold = undefined;
    if (character === ">") this.#endTag(false);
  }

  escaping(): Escaping {
    if (this.state !== "beforeValue") return htmlEscaping(this);
    const started = this.clone();
    started.#startValue("");
    return { ...htmlEscaping(started), where: "at the start of an unquoted attribute" };
  }

  /** Notes that the attribute is held back from here on. */
  startHold(): void {
    const isWholeValue = this.state === "beforeValue";
    if (isWholeValue) this.#startValue("");
    const { inner } = this;
    const urlStart = inner instanceof UrlScanner && inner.escaping().holds
      ? inner.start
      : undefined;
    const isMedia = inner instanceof UrlScanner && inner.use === "media";
    this.hold ??= { urlStart, isMedia, isUnquoted: !this.quote, isWholeValue };
  }

  skipValue(): void {
    const endsName = /^(?:nameEnd|attributeNameEnd|headingLevel)$/;
    if (this.isInTag() && !endsName.test(this.escaping().escapers[0])) {
      [this.state, this.attribute] = ["flag", FROM_VALUE];
    }
    this.skipTrusted();
  }

  /** Moves past an unsanitized tag, which is trusted to leave the context as it found it. */
  skipTrusted(): void {
    if (this.state === "beforeValue") this.#startValue("");
    else if (this.state === "tagOpen") this.state = "tagName";
    else if (this.state === "declaration") this.state = "bogus";
    else if (this.state === "tag" || this.state === "afterName") {
      [this.state, this.attribute] = ["name", "?"];
    }
    if (this.element === "script" && this.attribute === "type") this.scriptType = FROM_VALUE;
    // An empty value leaves an entity open.
    if (this.tail !== "&") this.tail = "";
    this.inner?.skipValue();
    this.embedded?.skipTrusted();
  }

  override skipFragment(): void {
    if (this.isInTag()) [this.state, this.attribute] = ["flag", FROM_VALUE];
    this.skipTrusted();
    this.inner?.skipFragment();
  }

  isInTag(): boolean {
    return ["tagName", "tag", "name", "afterName", "flag"].includes(this.state);
  }

  /** Where this is in the document, in words. The branches of a view must agree on it. */
  describe(): string {
    if (this.isInTag() || (this.state === "value" && !this.quote)) return "inside a tag";
    if (this.state === "raw") return `inside <${this.element}>`;
    if (this.state === "value") return `inside an attribute in ${this.quote} quotes`;
    if (this.state === "beforeValue") return `after "="`;
    if (this.state === "tagOpen" || this.state === "declaration") return 'after "<"';
    return this.state === "text" ? "between elements" : "inside a comment or a section";
  }
}
