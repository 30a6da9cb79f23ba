import { type Token, token } from "../../ioc/token.ts";
import type { IView } from "../view.ts";

/** Turns a view into its output. */
export interface ICompiler {
  /** The view's output. */
  compile(view: IView): string;
  /** The view's output, with promises awaited. Without it, `compile` serves. */
  compileAsync?(view: IView): Promise<string>;
}

/** The container's key for the view compiler. */
export const ICompiler: Token<ICompiler> = token("ICompiler");
