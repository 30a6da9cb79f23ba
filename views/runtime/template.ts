import type { Format } from "../format.ts";
import type { Source } from "../source.ts";
import type { ViewVars } from "../view.ts";

/** Rises with every change to the code that a view becomes, or to what that code calls. */
export const CODE_VERSION = 11;

/** A string in a synchronous render, and a promise of one in an asynchronous render. */
export type Output = string | Promise<string>;

/** The kinds of place where a part or an include can be shown. `url` is the start of one. */
export type Place =
  | "html"
  | "xml"
  | "text"
  | "inert"
  | "url"
  | "path"
  | "script"
  | "json"
  | "style"
  | "tag";

export function isInUrl(place: Place | undefined): boolean {
  return place === "url" || place === "path";
}

/** The place in which a view of each format starts. */
export const HOME: Record<Format, Place> = {
  html: "html",
  xml: "xml",
  text: "text",
  js: "script",
  json: "script",
  css: "style",
};

/** A view or a part, as far as showing it is concerned. */
export interface Fragment {
  readonly source: Source;
  readonly format: Format;
  /** The places in which the transpiler found it safe. */
  readonly fits: readonly Place[];
}

/** Generated code. Its first argument is the `Render`. */
export type Body = (render: object, vars: ViewVars, depth: number) => Output;

export interface Template extends Fragment {
  readonly body: Body;
  /** Whether it assigns to a variable, and so needs its own copy of them. */
  readonly writes?: boolean;
  /** Gives the name of the view that it extends. */
  readonly layout?: (render: object, vars: ViewVars) => unknown;
  readonly layoutOffset?: number;
  /** The variables that it declares as optional. */
  readonly optional?: readonly string[];
}

/** One `part`, `push` or `component` directive. */
export interface PartSite extends Fragment {
  readonly offset: number;
  /** Whether it needs other parts, and so must wait until it is shown. */
  readonly waits: boolean;
  /** Whether it stands in a block, where a later round may define it anew. */
  readonly isNested: boolean;
  /** Whether its output can stand between elements as it is. */
  readonly isHtml: boolean;
  /** Whether it always prints more than white space. */
  readonly hasText: boolean;
  /** Whether it is given to a component. */
  readonly isSlot: boolean;
  /** Whether it may need what a layout defines or does. `renderPart` skips the layouts otherwise. */
  readonly needsLayout: boolean;
  /** Whether it defines parts or changes variables, so that `renderPart` cannot skip it. */
  readonly hasEffects: boolean;
  /** For a script, a style sheet or a URL that shows it, the escaper of each piece that it keeps. */
  readonly escapers?: Partial<
    Record<Place, readonly ((value: unknown, before: string) => string)[]>
  >;
}

/** What the transpiler's code evaluates to. It is given `HELPERS`. */
export type TemplateFactory = (helpers: object, source: Source) => Template;

/** A template, with the variables that its builders set. */
export interface Loaded {
  readonly template: Template;
  readonly vars?: ViewVars;
}
