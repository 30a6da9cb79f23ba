import type { AnyViews, IViews, SharedVars } from "../../views/mod.ts";

/** The app's views, as one request sees them. */
export interface RequestViews<Views = AnyViews> extends IViews<Views> {
  /** Gives variables to the views, layouts and components that this request renders from now on. */
  readonly share: (vars: SharedVars<Views>) => void;
}

export function viewsOfRequest(engine: IViews): RequestViews {
  const { factory, compiler, transpiler, resolver, registry } = engine;
  return {
    factory,
    compiler,
    transpiler,
    resolver,
    registry,
    // Each call finds the engine anew, so that one taken from here before `share` sees it too.
    render: (name, vars) => engine.render(name, vars),
    renderAsync: (name, vars) => engine.renderAsync(name, vars),
    renderPart: (name, part, vars) => engine.renderPart(name, part, vars),
    renderPartAsync: (name, part, vars) => engine.renderPartAsync(name, part, vars),
    sharing: (vars) => engine.sharing(vars),
    share: (vars) => void (engine = engine.sharing(vars)),
  };
}
