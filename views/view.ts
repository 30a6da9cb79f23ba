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

/** A template's path and text, with its variables. {@link View} is the built-in implementation. */
export interface IView {
  /** Where the template came from. */
  getPath(): string;
  /** Sets the path, whose extension chooses the compiler and the escaping rule. */
  setPath(path: string): void;
  /** The template's text. */
  getContents(): string;
  /** Replaces the template's text. */
  setContents(contents: string): void;
  /** A variable's value, or `null` if it is not set. */
  getVar(name: string): unknown;
  /** All variables. */
  getVars(): ViewVars;
  /** Whether a variable is set. */
  hasVar(name: string): boolean;
  /** Sets a variable. */
  setVar(name: string, value: unknown): void;
  /** Sets some variables and keeps the others. */
  setVars(vars: object): void;
  /** The delimiters of one type. */
  getDelimiters(type: DelimiterType): Delimiters;
  /** Changes the delimiters of one type, for this view only. */
  setDelimiters(type: DelimiterType, delimiters: Delimiters): void;
}

interface State {
  path: string;
  contents: string;
  vars: ViewVars;
  delimiters: typeof DEFAULT_DELIMITERS;
}

// Private fields would make `View` a nominal type, and code that names it would refuse an `IView`.
const states = new WeakMap<View, State>();
const stateOf = (view: View) => states.get(view)!;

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
export class View implements IView {
  /** `<% %>` by default. */
  static readonly DELIMITER_TYPE_DIRECTIVE = 1;
  /** `{{ }}` by default. */
  static readonly DELIMITER_TYPE_SANITIZED_TAG = 2;
  /** `{{! !}}` by default. */
  static readonly DELIMITER_TYPE_UNSANITIZED_TAG = 3;
  /** `{# #}` by default. */
  static readonly DELIMITER_TYPE_COMMENT = 4;

  /** Takes the template's path and text. */
  constructor(path = "", contents = "") {
    states.set(this, { path, contents, vars: {}, delimiters: DEFAULT_DELIMITERS });
  }

  /** Where the template came from. */
  getPath(): string {
    return stateOf(this).path;
  }

  /** Sets the path, whose extension chooses the compiler and the escaping rule. */
  setPath(path: string): void {
    stateOf(this).path = path;
  }

  /** The template's text. */
  getContents(): string {
    return stateOf(this).contents;
  }

  /** Replaces the template's text. */
  setContents(contents: string): void {
    stateOf(this).contents = contents;
  }

  /** A variable's value, or `null` if it is not set. */
  getVar(name: string): unknown {
    return this.hasVar(name) ? stateOf(this).vars[name] : null;
  }

  /** All variables. */
  getVars(): ViewVars {
    return stateOf(this).vars;
  }

  /** Whether a variable is set. */
  hasVar(name: string): boolean {
    return Object.hasOwn(stateOf(this).vars, name);
  }

  /** Sets a variable. */
  setVar(name: string, value: unknown): void {
    this.setVars({ [name]: value });
  }

  /** Sets some variables and keeps the others. */
  setVars(vars: object): void {
    // Unlike assignment, spreading treats a key named `__proto__` as data.
    stateOf(this).vars = { ...stateOf(this).vars, ...vars };
  }

  /** The delimiters of one type. */
  getDelimiters(type: DelimiterType): Delimiters {
    return [...stateOf(this).delimiters[type]];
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
    stateOf(this).delimiters = { ...stateOf(this).delimiters, [type]: [...delimiters] };
  }
}

/** A view's four pairs of delimiters, in the order of their types. */
export function delimitersOf(view: IView): Delimiters[] {
  return ([1, 2, 3, 4] as const).map((type) => view.getDelimiters(type));
}

export function isView(value: unknown): value is IView {
  const view = value as Partial<IView> | null | undefined;
  return typeof view?.getContents === "function" && typeof view.getVars === "function";
}
