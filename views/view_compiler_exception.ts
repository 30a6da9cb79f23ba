/** A place in a view. */
export interface ViewPosition {
  /** The view's path. */
  readonly path: string;
  /** The line, from 1. */
  readonly line: number;
  /** The column, from 1. */
  readonly column: number;
  /** The line's text, with a caret under the column. */
  readonly excerpt: string;
}

/** What a {@link ViewCompilerException} knows beside its reason. */
export interface ViewCompilerExceptionOptions extends ErrorOptions {
  /** Where the fault is. */
  position?: ViewPosition;
  /** The directives that led there, innermost first. */
  chain?: readonly ViewPosition[];
}

/** A view could not be found, transpiled or rendered. The message holds all that the fields do. */
export class ViewCompilerException extends Error {
  /** The name of the error class. */
  override name = "ViewCompilerException";
  /** What went wrong, without the position. */
  readonly reason: string;
  /** The path of the view that holds the fault, if a view does. */
  readonly path?: string;
  /** The fault's line, from 1. */
  readonly line?: number;
  /** The fault's column, from 1. */
  readonly column?: number;
  /** The line's text, with a caret under the column. */
  readonly excerpt?: string;
  /** The `include`, `extends` and `show` directives that led to the view, innermost first. */
  readonly chain: readonly ViewPosition[];

  /** Takes what went wrong, and where. */
  constructor(reason: string, options: ViewCompilerExceptionOptions = {}) {
    const { position, chain = [] } = options;
    const lines = position ? [reason, `  at ${describe(position)}`, position.excerpt] : [reason];
    // A view that includes itself would fill the message with one line.
    const callers = new Set(chain.map((caller) => `  from ${describe(caller)}`));
    super([...lines, ...callers].join("\n"), options.cause === undefined ? {} : options);
    this.reason = reason;
    this.chain = chain;
    Object.assign(this, position);
  }
}

function describe({ path, line, column }: ViewPosition): string {
  return `${path || "(unnamed view)"}:${line}:${column}`;
}
