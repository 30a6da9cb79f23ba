import { type Token, token } from "../../ioc/token.ts";
import type { View } from "../view.ts";

/** Turns a view into its output. */
export interface ICompiler {
  /** The view's output. */
  compile(view: View): string;
}

/** The container's key for the view compiler. */
export const ICompiler: Token<ICompiler> = token("ICompiler");
