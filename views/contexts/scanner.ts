import type { Helper } from "../runtime/helpers.ts";
import type { Place } from "../runtime/template.ts";
import { Fault } from "../source.ts";

/** How to print a value at one point of a view. */
export interface Escaping {
  /** The point, in words. All paths to a tag must agree on it. */
  readonly where: string;
  /** What the value goes through, innermost first. */
  readonly escapers: readonly Helper[];
  /** Where paths to a tag ask for different escapers, the highest number wins. */
  readonly strictness?: number;
  /** Whether the rest of the attribute is held back, to be checked as a whole. */
  readonly holds?: boolean;
  /** Whether the value would change a URL's host, if what stands before it printed nothing. */
  readonly guardsHost?: boolean;
  /** Whether the text on both sides could join into something else if the value is empty. */
  readonly mayVanish?: boolean;
  /** What a part or an include must fit here; without it, none may be shown. */
  readonly place?: Place;
  /** Whether the whole HTML tag is held back, so that its attributes can be merged or removed. */
  readonly editsTag?: boolean;
  /** Whether the value may be the first thing in a `<textarea>` or a `<pre>`. */
  readonly keepsLineEnd?: boolean;
  /** Whether a statement or a whole handler starts here, so that a string would do nothing. */
  readonly startsCode?: boolean;
  /** The element and the attribute, or as much of its name as was read. */
  readonly element?: string;
  readonly attribute?: string;
}

/**
 * Follows a view's static text as a browser would, in one language. Its fields are its whole state,
 * so that states can be copied and compared.
 */
export abstract class Scanner {
  abstract read(text: string): void;

  /** How to print a value here. Throws if nothing makes that safe. */
  abstract escaping(): Escaping;

  /** Moves past a value that is not empty. */
  abstract skipValue(): void;

  /** Moves past a part or an include. */
  skipFragment(): void {
    this.skipValue();
  }

  /** Whether no string, comment or the like is open. */
  isBetweenTokens(): boolean {
    return false;
  }

  clone(): this {
    return Object.assign(Reflect.construct(this.constructor, []), this);
  }
}

export function refuse(where: string, advice: string): never {
  throw new Fault(`Cannot print a value ${where}: ${advice}`);
}
