import { type Token, token } from "../../ioc/token.ts";
import { revisionOf } from "../revision.ts";
import type { IView } from "../view.ts";
import { ViewCompilerException } from "../view_compiler_exception.ts";
import type { ICompiler } from "./compiler_interface.ts";

/** Knows the compiler for each extension. */
export interface ICompilerRegistry {
  /** Sets the compiler for an extension. */
  registerCompiler(extension: string, compiler: ICompiler): void;
  /** The compiler for a view. Throws if there is none. */
  getCompiler(view: IView): ICompiler;
}

/** The container's key for the compiler registry. */
export const ICompilerRegistry: Token<ICompilerRegistry> = token("ICompilerRegistry");

/** Knows the compiler for each extension. Of several that a path ends in, the longest wins. */
export class CompilerRegistry implements ICompilerRegistry {
  readonly #compilers = new Map<string, ICompiler>();

  /** Sets the compiler for an extension, with or without its dot. `""` is for paths with none. */
  registerCompiler(extension: string, compiler: ICompiler): void {
    this.#compilers.set(extension.replace(/^\./, ""), compiler);
    revisionOf(this).count++;
  }

  /** The compiler for a view. Throws if there is none. */
  getCompiler(view: IView): ICompiler {
    const path = view.getPath();
    const [, ...extensions] = path.slice(path.search(/[^/\\]*$/)).split(".");
    do {
      const compiler = this.#compilers.get(extensions.join("."));
      if (compiler) return compiler;
      extensions.shift();
    } while (extensions.length > 0);
    const known = [...this.#compilers.keys()].filter(Boolean).join(", ") || "none";
    throw new ViewCompilerException(
      `Cannot find a compiler for "${path}": the registered extensions are ${known}`,
    );
  }
}
