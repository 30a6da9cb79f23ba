import { ViewCompilerException } from "./view_compiler_exception.ts";

/** A view's variables, by name. */
export type ViewVars = Record<string, unknown>;

/** One of the `View.DELIMITER_TYPE_` constants. */
export type DelimiterType = 1 | 2 | 3 | 4;

/** What opens and what closes a tag, a directive or a comment. */
export type Delimiters = readonly [open: string, close: string];

const DEFAULT_DELIMITERS: Readonly<Record<DelimiterType, Delimiters>> = {
  1: ["<%", "%>"],
  2: ["{{", "}}"],
  3: ["{{!", "!}}"],
  4: ["{#", "#}"],
};

/** The spec's name for a view. */
export type IView = View;

/**
 * A template's path and text, with the variables to render it with.
 *
 * @example
 * ```ts
 * import { createViews, View } from "@opulent/framework/views";
 *
 * const view = new View("Hello.fortune", "Hello, [[ name ]]");
 * view.setDelimiters(View.DELIMITER_TYPE_SANITIZED_TAG, ["[[", "]]"]);
 * view.setVar("name", "Ada");
 * createViews().compiler.compile(view); // "Hello, Ada"
 * ```
 */
export class View {
  /** `<% %>` by default. */
  static readonly DELIMITER_TYPE_DIRECTIVE = 1;
  /** `{{ }}` by default. */
  static readonly DELIMITER_TYPE_SANITIZED_TAG = 2;
  /** `{{! !}}` by default. */
  static readonly DELIMITER_TYPE_UNSANITIZED_TAG = 3;
  /** `{# #}` by default. */
  static readonly DELIMITER_TYPE_COMMENT = 4;

  #path: string;
  #contents: string;
  #vars: ViewVars = {};
  #delimiters = DEFAULT_DELIMITERS;

  /** Takes the template's path and text. */
  constructor(path = "", contents = "") {
    this.#path = path;
    this.#contents = contents;
  }

  /** Where the template came from. */
  getPath(): string {
    return this.#path;
  }

  /** Sets the path, whose extension chooses the compiler and the escaping rule. */
  setPath(path: string): void {
    this.#path = path;
  }

  /** The template's text. */
  getContents(): string {
    return this.#contents;
  }

  /** Replaces the template's text. */
  setContents(contents: string): void {
    this.#contents = contents;
  }

  /** A variable's value, or `null` if it is not set. */
  getVar(name: string): unknown {
    return this.hasVar(name) ? this.#vars[name] : null;
  }

  /** All variables. */
  getVars(): ViewVars {
    return this.#vars;
  }

  /** Whether a variable is set. */
  hasVar(name: string): boolean {
    return Object.hasOwn(this.#vars, name);
  }

  /** Sets a variable. */
  setVar(name: string, value: unknown): void {
    this.setVars({ [name]: value });
  }

  /** Sets some variables and keeps the others. */
  setVars(vars: object): void {
    // Unlike assignment, spreading treats a key named `__proto__` as data.
    this.#vars = { ...this.#vars, ...vars };
  }

  /** The delimiters of one type. */
  getDelimiters(type: DelimiterType): Delimiters {
    return [...this.#delimiters[type]];
  }

  /** Changes the delimiters of one type, for this view only. */
  setDelimiters(type: DelimiterType, delimiters: Delimiters): void {
    const isPair = Array.isArray(delimiters) && delimiters.length === 2 &&
      delimiters.every((text) => typeof text === "string" && text.trim() !== "");
    if (!isPair || !Object.hasOwn(DEFAULT_DELIMITERS, type)) {
      throw new ViewCompilerException(
        `Cannot set delimiters of type ${type} to ${JSON.stringify(delimiters)}: ` +
          "give a View.DELIMITER_TYPE_ constant and two strings that are not blank",
      );
    }
    this.#delimiters = { ...this.#delimiters, [type]: [...delimiters] };
  }
}

/** A view's four pairs of delimiters, in the order of their types. */
export function delimitersOf(view: View): Delimiters[] {
  return ([1, 2, 3, 4] as const).map((type) => view.getDelimiters(type));
}
