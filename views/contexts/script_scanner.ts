import type { Helper } from "../runtime/helpers.ts";
import { type Escaping, refuse, Scanner } from "./scanner.ts";

const BEFORE_PATTERN = new Set(
  "await case default delete do else extends in instanceof new of return throw typeof void yield"
    .split(
      " ",
    ),
);
const BEFORE_CONDITION = new Set(["if", "for", "while", "with"]);
const LONGEST_WORD = "instanceof".length + 1;

/** Follows JavaScript or JSON far enough to know whether a value stands in a string. */
export class ScriptScanner extends Scanner {
  state: "code" | "slash" | "string" | "pattern" | "class" | "line" | "block" | "lost" = "code";
  quote = "";
  /** The open brackets: `{`, `(`, `c` for the parenthesis of a condition, `$` for a `${`. */
  brackets = "";
  /** The last word, with its dot if it names a property. */
  word = "";
  isInWord = false;
  /** The last character, if it can combine with the next one. */
  last = "";
  /** Whether a `/` here would start a pattern rather than divide. */
  expectsOperand = true;
  /** Whether a dot, and no `...`, asks for a property's name. */
  expectsName = false;
  /** Whether nothing but a semicolon came before. */
  isAtStatement = true;

  /** @param expectsObject Holds until the first token, in an attribute whose whole value is an object. */
  constructor(readonly isJson = false, public expectsObject = false) {
    super();
  }

  read(text: string): void {
    for (let index = 0; index < text.length; index++) this.#step(text[index]);
  }

  #step(character: string): void {
    const { last, state } = this;
    this.last = "\\$*+-.".includes(character) && last !== "\\" ? character : "";
    if (state === "code") this.#stepInCode(character, last);
    else if (state === "slash") this.#stepAfterSlash(character);
    else if (state === "line") this.state = /[\n\r\u2028\u2029]/.test(character) ? "code" : state;
    else if (state === "block") {
      if (character === "*") this.last = "*";
      else if (last === "*" && character === "/") this.state = "code";
    } else if (last !== "\\") this.#stepInLiteral(character, last);
  }

  #stepInCode(character: string, last: string): void {
    if (/\s/.test(character)) {
      this.isInWord = false;
      if (last === ".") this.last = last;
      return;
    }
    this.expectsName = character === "." && last !== ".";
    this.expectsObject = false;
    this.isAtStatement = character === ";";
    if (/[\w$#\P{ASCII}]/u.test(character)) {
      const start = this.isInWord ? this.word : last === "." ? "." : "";
      this.word = (start + character).slice(0, LONGEST_WORD);
      this.isInWord = true;
      this.expectsOperand = BEFORE_PATTERN.has(this.word);
    } else {
      this.#stepOnPunctuation(character, last);
      this.word = "";
      this.isInWord = false;
    }
  }

  #stepOnPunctuation(character: string, last: string): void {
    if (character === "/") return void (this.state = "slash");
    this.expectsOperand = character !== "]" && !("+-".includes(character) && last === character);
    if ("\"'`".includes(character)) [this.state, this.quote] = ["string", character];
    else if (character === "{") this.brackets += "{";
    else if (character === "(") this.brackets += BEFORE_CONDITION.has(this.word) ? "c" : "(";
    else if (character === ")" || character === "}") {
      const opener = this.brackets.at(-1);
      this.brackets = this.brackets.slice(0, -1);
      this.expectsOperand = opener !== "(";
      if (opener === "$") [this.state, this.quote] = ["string", "`"];
    }
  }

  #stepAfterSlash(character: string): void {
    this.last = "";
    if (character === "/") this.state = "line";
    else if (character === "*") this.state = "block";
    else {
      this.#resolveSlash();
      this.#step(character);
    }
  }

  #resolveSlash(): void {
    this.state = this.expectsOperand ? "pattern" : "code";
    this.expectsOperand = true;
  }

  #stepInLiteral(character: string, last: string): void {
    if (this.state === "class") this.state = character === "]" ? "pattern" : "class";
    else if (this.state === "pattern" && character === "[") this.state = "class";
    else if (this.state === "lost") return;
    else if (character === (this.state === "pattern" ? "/" : this.quote)) {
      [this.state, this.quote, this.expectsOperand] = ["code", "", false];
    } else if (this.quote === "`" && last === "$" && character === "{") {
      [this.state, this.quote, this.expectsOperand] = ["code", "", true];
      this.brackets += "$";
    }
  }

  escaping(): Escaping {
    if (this.state === "lost") refuse('after "<!--" in a script', 'remove it, or write "\\x3C!--"');
    if (this.last === "\\") refuse("after a backslash in a script", "remove or double it");
    const state = this.state !== "slash" ? this.state : this.expectsOperand ? "pattern" : "code";
    if (this.expectsName) return { where: "in a property's name", escapers: ["scriptName"] };
    if (state === "code") {
      const where = "in a script";
      const place = this.state !== "code" ? undefined : this.isJson ? "json" : "script";
      if (this.#isInName()) return { where, escapers: ["scriptNameEnd"], strictness: -1, place };
      const literal = this.isJson ? "jsonValue" : "scriptValue";
      const escapers: Helper[] = this.expectsObject ? ["parsedObject", literal] : [literal];
      if (this.isInWord) escapers.push("afterKeyword");
      return {
        where,
        escapers,
        strictness: Number(!this.expectsObject) + Number(this.isInWord),
        place,
        startsCode: this.isAtStatement && !this.isJson,
      };
    }
    if (state === "string") {
      return { where: "in a script's string", escapers: ["scriptString"], mayVanish: true };
    }
    if (state === "pattern" || state === "class") {
      return { where: "in a regular expression", escapers: ["scriptPattern"] };
    }
    return { where: "in a script's comment", escapers: ["scriptComment"], mayVanish: true };
  }

  /** A keyword such as `return` is followed by a value, even without a space. */
  #isInName(): boolean {
    return this.state === "code" && this.isInWord && !this.expectsOperand;
  }

  override isBetweenTokens(): boolean {
    return this.state === "code" && this.brackets === "";
  }

  skipValue(): void {
    this.isInWord = this.expectsName || this.#isInName();
    if (this.state === "slash") this.#resolveSlash();
    if (this.state === "code") this.expectsOperand = false;
    this.word = this.isInWord ? "_" : "";
    this.last = "";
    this.expectsName = this.expectsObject = this.isAtStatement = false;
  }

  override skipFragment(): void {
    this.isInWord = false;
    this.word = "";
    this.skipValue();
  }
}
