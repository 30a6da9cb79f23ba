/** A view's variables, by name. */
export type ViewVars = Record<string, unknown>;

/** A template's path and text, with the variables to render it with. */
export class View {
  readonly #path: string;
  readonly #contents: string;
  readonly #vars: ViewVars = Object.create(null);

  /** Takes the template's path and text. */
  constructor(path = "", contents = "") {
    this.#path = path;
    this.#contents = contents;
  }

  /** Where the template came from. */
  getPath(): string {
    return this.#path;
  }

  /** The template's text. */
  getContents(): string {
    return this.#contents;
  }

  /** All variables. */
  getVars(): ViewVars {
    return this.#vars;
  }

  /** Sets some variables and keeps the others. */
  setVars(vars: ViewVars): void {
    Object.assign(this.#vars, vars);
  }
}
