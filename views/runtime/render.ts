import { Fault, locate, type Source } from "../source.ts";
import { runAsync, runSync, type Steps, wait } from "../steps.ts";
import { suggest } from "../suggest.ts";
import type { ViewVars } from "../view.ts";
import { ViewCompilerException } from "../view_compiler_exception.ts";
import type { Names } from "./names.ts";
import { newPart, outputOf, type Part, type PartBody, redefine, show } from "./part.ts";
import { assertFits, placeFragment } from "./place_fragment.ts";
import { Stacks } from "./stacks.ts";
import { HOME, type Loaded, type PartSite, type Place, type Template } from "./template.ts";

const MAX_INCLUDE_DEPTH = 100;

/** Finds templates in one form: synchronous or asynchronous. */
export interface Loader {
  readonly isAsync: boolean;
  readonly names: Names;
  readonly componentNames: Names;
  /** A template that is loaded already and needs nothing but a call of its body. */
  peek(name: string): Template | undefined;
  /** What `load` would give, if that takes no work. */
  known(name: string): Loaded | undefined;
  load(name: string): Steps<Loaded>;
}

/** What all the views of one render share. */
export interface Page {
  /** Variables that each of its views gets, under those that it is given. */
  readonly shared?: ViewVars;
  stacks?: Stacks;
  /** The app's function `hasPart`, or `false`. It is looked up once, not for each component. */
  ownHasPart?: unknown;
  /** The part that `renderPart` asked for. */
  readonly wanted?: string;
  /** The first part of that name that was given to a component. */
  wantedSlot?: Part;
}

type Include = (render: Render, vars: ViewVars, depth: number, box?: unknown) => unknown;

/** The parts of one page, or of one use of a component in it. Generated code calls the methods. */
export class Render {
  readonly names: Names;
  readonly #loader: Loader;
  readonly #page: Page;
  /** Where `show` looks next. A component has none, so it sees only the parts that it was given. */
  readonly #outer?: Render;
  /** The parts, as a linked list. A component has few, and a `Map` for each use would be slow. */
  #newest?: Part;
  /** An index for a page's own parts, of which there may be thousands. */
  #byName?: Map<string, Part>;

  constructor(loader: Loader, page: Page = {}, names = loader.names, outer?: Render) {
    this.names = names;
    this.#loader = loader;
    this.#page = page;
    this.#outer = outer;
  }

  /** The page's final text, with its stacks filled in. */
  finish(output: string): string {
    return this.#page.stacks?.fill(output) ?? output;
  }

  /**
   * Renders a view and its layouts. The child runs first, so that its parts win. At depth 0 it gives
   * the page; deeper it gives the output for a place, or a `Placer` if there is no place.
   */
  *run(loaded: Loaded, given: ViewVars, depth: number, place?: Place): Steps<unknown> {
    const lineage = [loaded.template];
    const wanted = depth === 0 ? this.#page.wanted : undefined;
    const { shared } = this.#page;
    let vars = inherit(shared ? { ...shared, ...given } : given, loaded);
    let level = 0;
    let output = "";
    try {
      for (; lineage[level].layout; level++) {
        const parent = yield* this.#loadLayout(lineage, vars);
        if (!parent) break;
        lineage.push(parent.template);
        vars = inherit(vars, parent);
      }
      for (const { optional } of lineage) {
        if (optional) vars = { ...Object.fromEntries(optional.map((name) => [name])), ...vars };
      }
      for (level = 0; level < lineage.length; level++) {
        const template = lineage[level];
        if (place) assertFits(template, place, "view", template.source.path);
        const result = template.body(this, vars, depth);
        const text = typeof result === "string" ? result : yield* wait(result, "a view");
        if (wanted !== undefined && (yield* this.#search(wanted))) break;
        output = output.trim() ? appendLooseText(template, text, output) : text;
      }
    } catch (error) {
      throw lineage.slice(0, level).reduceRight(
        (inner, child) => locate(inner, child.source, child.layoutOffset!),
        error,
      );
    }
    if (wanted !== undefined) output = yield* this.#showAlone(wanted, loaded.template);
    if (depth === 0) return this.finish(output);
    if (place) return placeFragment(output, loaded.template, place);
    return (place: Place) => {
      for (const template of lineage) assertFits(template, place, "view", template.source.path);
      return placeFragment(output, loaded.template, place);
    };
  }

  #find(wanted: string): Part | undefined {
    return this.#get(wanted) ?? this.#page.wantedSlot;
  }

  /** Runs skipped parts until one defines the wanted part. Returns whether the layouts can be skipped. */
  *#search(wanted: string): Steps<boolean> {
    for (const part of this.#list()) {
      if (!this.#find(wanted) && !part.site.needsLayout) yield* wait(outputOf(part), "a part");
    }
    return this.#find(wanted)?.site.needsLayout === false;
  }

  *#showAlone(wanted: string, { source, format }: Template): Steps<string> {
    const part = this.#find(wanted);
    if (!part) {
      const hint = suggest(wanted, this.#list().map(({ name }) => name));
      throw new ViewCompilerException(
        `Cannot find the part "${wanted}" in "${source.path}"${hint}`,
      );
    }
    try {
      return (yield* wait(show(part, HOME[format]), "a part")) as string;
    } catch (error) {
      throw error instanceof Fault ? locate(error, part.site.source, part.site.offset) : error;
    }
  }

  *#loadLayout(lineage: Template[], vars: ViewVars): Steps<Loaded | undefined> {
    const child = lineage.at(-1)!;
    const result = child.layout!(this, vars);
    const name = typeof result === "string" ? result : yield* wait(result, "a view");
    if (name === null) return;
    try {
      const parent = this.#loader.known(name as string) ??
        (yield* this.#loader.load(name as string));
      assertMayExtend(lineage, parent.template);
      return parent;
    } catch (error) {
      throw locate(error, child.source, child.layoutOffset!);
    }
  }

  /** What an `include` calls. It is found once for a whole loop, and is usually the body itself. */
  link(name: string, place: Place | undefined, depth: number): Include {
    if (depth >= MAX_INCLUDE_DEPTH) {
      throw new Fault(`Cannot include "${name}": includes are nested more than 100 deep`);
    }
    const loader = this.#loader;
    const template = loader.peek(name);
    const isReady = place === "html" && template?.format === "html" &&
      template.fits.includes(place);
    if (isReady) {
      const body: Include = template.body;
      const { shared } = this.#page;
      if (!shared) return body;
      return (render, vars, depth, box) => body(render, { ...shared, ...vars }, depth, box);
    }
    const drive = loader.isAsync ? runAsync : runSync;
    return (render, vars, depth) => drive(this.#include(render, name, vars, depth, place));
  }

  *#include(
    render: Render,
    name: string,
    vars: ViewVars,
    depth: number,
    place?: Place,
  ): Steps<unknown> {
    const loaded = yield* this.#loader.load(name);
    // An included view with a layout keeps its parts to itself, so that it can be used twice.
    if (render === this && loaded.template.layout) {
      render = new Render(this.#loader, this.#page, this.names, this);
    }
    return yield* render.run(loaded, vars, depth, place);
  }

  /** Checks the second argument of an `include` that is not an object literal. */
  given(vars: unknown): object {
    if (vars === undefined || vars === null) return {};
    if (typeof vars === "object" && !(Symbol.iterator in vars)) return vars;
    throw new Fault("Cannot include a view with these variables: give an object, as in { post }");
  }

  /** The parts of one use of a component. The caller fills them, and then calls the view with this. */
  component(): Render {
    return new Render(this.#loader, this.#page, this.#loader.componentNames);
  }

  /** As `define`, for a component's part whose name cannot be taken. It saves the search. */
  give(site: PartSite, name: string): Part {
    const part = this.#newest = newPart(site, name, undefined, this.#newest);
    const { wanted } = this.#page;
    // Only loose text is given as "content", and `renderPart` does not look for that.
    if (wanted !== undefined && wanted === name && name !== "content") {
      this.#page.wantedSlot ??= part;
    }
    return part;
  }

  /** Gives a component its loose text, unless that is blank. */
  addContent(content: Part): void {
    if (!content.site.hasText && !content.misfit && !/\S/.test(content.output!)) return;
    if (!this.#get("content")) return this.#add(content);
    throw new Fault('Cannot give a component both loose text and a part named "content"');
  }

  /** Records a definition without running it. Without a body, the caller prints it in place. */
  define(site: PartSite, name: string, body?: PartBody): Part {
    let part = this.#get(name);
    if (part) part = redefine(part, site, body);
    else this.#add(part = newPart(site, name, body));
    if (name === this.#page.wanted && site.isSlot) this.#page.wantedSlot ??= part;
    return part;
  }

  #get(name: string): Part | undefined {
    if (this.#byName) return this.#byName.get(name);
    let part = this.#newest;
    while (part && part.name !== name) part = part.previous;
    return part;
  }

  #add(part: Part): void {
    part.previous = this.#newest;
    this.#newest = part;
    if (this.names === this.#loader.names) (this.#byName ??= new Map()).set(part.name, part);
  }

  #list(): Part[] {
    const parts = [];
    for (let part = this.#newest; part; part = part.previous) parts.push(part);
    return parts.reverse();
  }

  /** Defines a part. The first definition wins, and runs at once unless it needs other parts. */
  part(site: PartSite, name: string, body: PartBody): unknown {
    const part = this.define(site, name, body);
    if (part !== this.#get(name)) return;
    const { wanted } = this.#page;
    if (wanted === undefined) return site.waits ? undefined : outputOf(part);
    if ((name === wanted || site.hasEffects) && !site.needsLayout) return outputOf(part);
  }

  /** What a view calls `hasPart` on: this, unless the app has a function of that name. */
  hasPartOwner(variable: unknown): { hasPart: unknown } {
    const own = typeof variable === "function"
      ? variable
      : this.#page.ownHasPart ??= this.names.functions.get("hasPart") ?? false;
    return own ? { hasPart: own } : this;
  }

  hasPart(name: string): boolean {
    return this.#get(name) !== undefined || (this.#outer?.hasPart(name) ?? false);
  }

  show(name: string, place?: Place): unknown {
    const part = this.#get(name);
    if (!part) return this.#outer ? this.#outer.show(name, place) : nothing(place);
    const isReady = part.output !== undefined && place === "html" && part.site.isHtml;
    return isReady ? part.output : show(part, place);
  }

  parent({ parent }: Part, place?: Place): unknown {
    return parent ? show(parent, place, true) : nothing(place);
  }

  /** Adds to a stack. With a key, only the first push of that key runs. */
  push(site: PartSite, name: string, body: PartBody, key?: unknown): unknown {
    const part = newPart(site, name, body);
    if ((this.#page.stacks ??= new Stacks()).add(part, key ?? part)) return outputOf(part);
  }

  stack(name: string, place: Place, source: Source, offset: number): string {
    return (this.#page.stacks ??= new Stacks()).placeholder({ name, place, source, offset });
  }
}

function nothing(place: Place | undefined): unknown {
  return place ? "" : () => "";
}

/** Adds a view's built variables under the given ones. The caller's object is never written to. */
function inherit(given: ViewVars, { template, vars }: Loaded): ViewVars {
  return vars || template.writes ? { ...vars, ...given } : given;
}

function assertMayExtend(lineage: Template[], { source, format }: Template): void {
  if (lineage.some((template) => template.source.path === source.path)) {
    const paths = lineage.map((template) => template.source.path);
    throw new Fault(`Cannot extend views in a cycle: ${[...paths, source.path].join(" -> ")}`);
  }
  if (format !== lineage[0].format) {
    throw new Fault(
      `Cannot extend "${source.path}": it is ${format}, and this view is ${lineage[0].format}. ` +
        "Give both the same extension",
    );
  }
}

/** A child's loose text follows its layout's, and was escaped for the start of a document. */
function appendLooseText(layout: Template, text: string, loose: string): string {
  assertFits(layout, HOME[layout.format], "layout", layout.source.path);
  return text + (text.endsWith("\n") ? loose.replace(/^\n/, "") : loose);
}
