import { type Token, token } from "../../ioc/token.ts";
import { View } from "../view.ts";
import type { FileViewNameResolver } from "./view_name_resolver.ts";
import type { IViewReader } from "./view_reader.ts";

/** Creates views from their names. */
export type IViewFactory = ViewFactory;

/** The container's key for the view factory. */
export const IViewFactory: Token<IViewFactory> = token("IViewFactory");

/** Creates views from their names. */
export class ViewFactory {
  readonly #resolver: FileViewNameResolver;
  readonly #reader: IViewReader;

  /** Takes what finds a view and what reads it. */
  constructor(resolver: FileViewNameResolver, reader: IViewReader) {
    this.#resolver = resolver;
    this.#reader = reader;
  }

  /** Finds and reads a view. */
  createView(name: string): View {
    const path = this.#resolver.resolve(name);
    return new View(path, this.#reader.read(path));
  }
}
