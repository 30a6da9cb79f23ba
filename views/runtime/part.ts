import { Fault } from "../source.ts";
import { assertFits, placeFragment } from "./place_fragment.ts";
import type { Output, PartSite, Place } from "./template.ts";

/** Gives a fragment's output as it must stand in a place, or throws if it cannot stand there. */
export type Placer = (place: Place) => unknown;

/** One definition of a part in one render. Pushed text and a component's loose text are parts too. */
export class Part {
  output?: string = undefined;
  /** The definition that this one overrides. */
  parent?: Part = undefined;
  /** What it printed, before escaping, if its site has escapers for other places. */
  #kept?: [index: number, value: unknown][];
  /** Why its output is not valid HTML: a part inside it fits only a script or a style sheet. */
  #misfit?: unknown;
  #isRunning = false;

  constructor(
    readonly name: string,
    public site: PartSite,
    public body: (part: Part, component?: object) => Output,
  ) {}

  /** Replaces the definition, as each round of a loop does. */
  redefine(site: PartSite, body: Part["body"]): void {
    this.site = site;
    this.body = body;
    this.output = this.#kept = this.#misfit = undefined;
  }

  /** Runs the body, once. */
  run(component?: object): Output {
    if (this.output !== undefined) return this.output;
    if (this.#isRunning) throw new Fault(`Cannot show the part "${this.name}" inside itself`);
    this.#isRunning = true;
    const output = this.body(this, component);
    return typeof output === "string" ? this.#end(output) : output.then((text) => this.#end(text));
  }

  #end(output: string): string {
    this.#isRunning = false;
    return this.output = output;
  }

  /** Whether it has run and printed only white space. */
  isBlank(): boolean {
    return !this.#misfit && !/\S/.test(this.output!);
  }

  /** Notes a text or a value. A part runs before it is known where it will be shown. */
  keep(index: number, value: unknown): unknown {
    (this.#kept ??= []).push([index, value]);
    return value;
  }

  /** Notes a part or an include inside this one, and gives its output for HTML. */
  keepFragment(index: number, placer: Placer, place: Place): unknown {
    this.keep(index, placer);
    try {
      return placer(place);
    } catch (error) {
      this.#misfit ??= error;
      return "";
    }
  }

  /** The output for a place. Without a place, a {@link Placer}. It is a promise if the body is. */
  show(place: Place | undefined, isTrimmed = false): unknown {
    if (this.output === undefined) {
      const output = this.run();
      if (typeof output !== "string") return output.then(() => this.show(place, isTrimmed));
    }
    if (place) return this.#place(place, isTrimmed);
    return (place: Place) => this.#place(place, isTrimmed);
  }

  #place(place: Place, isTrimmed: boolean): unknown {
    const { site } = this;
    assertFits(site, place, "part", this.name);
    const escapers = site.escapers?.[place];
    if (!escapers && this.#misfit) throw this.#misfit;
    const output = escapers
      ? (this.#kept ?? []).map(([index, value]) => escapers[index](value)).join("")
      : this.output!;
    return placeFragment(isTrimmed ? trim(output, place) : output, site, place);
  }
}

function trim(output: string, place: Place): string {
  const text = output.trim();
  const mayEndInComment = (place === "script" || place === "json") &&
    text.includes("//", text.lastIndexOf("\n"));
  return mayEndInComment && /[\n\r\u2028\u2029]\s*$/.test(output) ? `${text}\n` : text;
}
