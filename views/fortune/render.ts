import { escapeHtml } from "../runtime/escape_html.ts";
import { SafeHtml } from "../runtime/safe_html.ts";
import type { View, ViewVars } from "../view.ts";

export type Template = (render: Render) => string;

/** Gives the template for a view or a view's name. */
export type Linker = (view: View | string) => Template;

const GLOBALS: ViewVars = { Math, JSON, Date, Intl, String, Number };

/** The state of one view while it renders with its layouts. Generated code calls these methods. */
export class Render {
  readonly #link: Linker;
  readonly #vars: ViewVars;
  readonly #parts = new Map<string, () => string>();
  #layout?: string;

  constructor(link: Linker, vars: ViewVars, readonly functions: ReadonlyMap<string, unknown>) {
    this.#link = link;
    this.#vars = vars;
  }

  /** The child runs first, so that its parts win; the layout's text comes first. */
  run(view: View | string): string {
    const text = this.#link(view)(this);
    const layout = this.#layout;
    this.#layout = undefined;
    return layout === undefined ? text : this.run(layout) + text;
  }

  lookUp(name: string): unknown {
    return Object.hasOwn(this.#vars, name)
      ? this.#vars[name]
      : this.functions.get(name) ?? GLOBALS[name];
  }

  escape(value: unknown): string {
    return value instanceof SafeHtml ? String(value) : escapeHtml(value);
  }

  include(name: string, vars: ViewVars = {}): string {
    return new Render(this.#link, vars, this.functions).run(name);
  }

  extend(layout: string): void {
    this.#layout = layout;
  }

  part(name: string, body: () => string): void {
    if (!this.#parts.has(name)) this.#parts.set(name, body);
  }

  show(name: string): string {
    return this.#parts.get(name)?.() ?? "";
  }
}
