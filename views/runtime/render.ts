import { Fault, locate } from "../source.ts";
import { runAsync, runSync, type Steps, wait } from "../steps.ts";
import type { ViewVars } from "../view.ts";
import type { Names } from "./names.ts";
import { assertFits, placeFragment } from "./place_fragment.ts";
import {
  HOME,
  type Loaded,
  type Output,
  type PartSite,
  type Place,
  type Template,
} from "./template.ts";

const MAX_INCLUDE_DEPTH = 100;

/** Finds templates in one form: synchronous or asynchronous. */
export interface Loader {
  readonly isAsync: boolean;
  readonly names: Names;
  /** A template that is loaded already and needs nothing but a call of its body. */
  peek(name: string): Template | undefined;
  /** What `load` would give, if that takes no work. */
  known(name: string): Loaded | undefined;
  load(name: string): Steps<Loaded>;
}

interface Part {
  readonly name: string;
  site: PartSite;
  body: (part: Part) => Output;
  output?: string;
  /** What it printed, before escaping, if its site has escapers for other places. */
  kept?: [index: number, value: unknown][];
  isRunning: boolean;
  /** The definition that this one overrides. */
  parent?: Part;
}

type Include = (render: Render, vars: ViewVars, depth: number) => unknown;

/** The state of one render: its parts. Generated code calls the methods. */
export class Render {
  readonly names: Names;
  readonly #loader: Loader;
  readonly #outer?: Render;
  #parts?: Map<string, Part>;

  constructor(loader: Loader, outer?: Render) {
    this.names = loader.names;
    this.#loader = loader;
    this.#outer = outer;
  }

  /** Renders a view and its layouts. The child runs first, so that its parts win. */
  *run(loaded: Loaded, given: ViewVars, depth: number, place?: Place): Steps<unknown> {
    // An included view with a layout keeps its parts to itself, so that it can be used twice.
    const render = depth > 0 && loaded.template.layout ? new Render(this.#loader, this) : this;
    const lineage = [loaded.template];
    let vars = inherit(given, loaded);
    let level = 0;
    try {
      for (; lineage[level].layout; level++) {
        const parent = yield* render.#loadLayout(lineage, vars);
        if (!parent) break;
        lineage.push(parent.template);
        vars = inherit(vars, parent);
      }
      for (const { optional } of lineage) {
        if (optional) vars = { ...Object.fromEntries(optional.map((name) => [name])), ...vars };
      }
      let output = "";
      for (level = 0; level < lineage.length; level++) {
        const template = lineage[level];
        if (place) assertFits(template, place, "view", template.source.path);
        const result = template.body(render, vars, depth);
        const text = typeof result === "string" ? result : yield* wait(result, "a view");
        output = output.trim() ? appendLooseText(template, text, output) : text;
      }
      return place ? placeFragment(output, loaded.template, place) : output;
    } catch (error) {
      throw lineage.slice(0, level).reduceRight(
        (inner, child) => locate(inner, child.source, child.layoutOffset!),
        error,
      );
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
  link(name: string, place: Place, depth: number): Include {
    if (depth >= MAX_INCLUDE_DEPTH) {
      throw new Fault(`Cannot include "${name}": includes are nested more than 100 deep`);
    }
    const template = this.#loader.peek(name);
    const isReady = place === "html" && template?.format === "html" &&
      template.fits.includes(place);
    if (isReady) return template.body;
    const drive = this.#loader.isAsync ? runAsync : runSync;
    return (_, vars, depth) => drive(this.#include(name, vars, depth, place));
  }

  *#include(name: string, vars: ViewVars, depth: number, place: Place): Steps<unknown> {
    return yield* this.run(yield* this.#loader.load(name), vars, depth, place);
  }

  /** Checks the second argument of an `include` that is not an object literal. */
  given(vars: unknown): object {
    if (vars === undefined || vars === null) return {};
    if (typeof vars === "object" && !(Symbol.iterator in vars)) return vars;
    throw new Fault("Cannot include a view with these variables: give an object, as in { post }");
  }

  /** Defines a part. The first definition wins, and runs at once unless it needs other parts. */
  part(site: PartSite, name: string, body: Part["body"]): unknown {
    this.#parts ??= new Map();
    const fresh: Part = { name, site, body, isRunning: false, output: undefined, kept: undefined };
    const first = this.#parts.getOrInsert(name, fresh);
    let part = first;
    while (part.site !== site && !(site.isNested && part.site.source === site.source)) {
      part = part.parent ??= fresh;
    }
    part.site = site;
    part.body = body;
    part.output = part.kept = undefined;
    return part === first && !site.waits ? outputOf(part) : undefined;
  }

  /** Notes a text or a value of a part, which runs before it is known where it will be shown. */
  keep(part: Part, index: number, value: unknown): unknown {
    (part.kept ??= []).push([index, value]);
    return value;
  }

  show(name: string, place: Place): unknown {
    const part = this.#parts?.get(name);
    if (!part) return this.#outer?.show(name, place) ?? "";
    return show(part, place, false);
  }

  parent({ parent }: Part, place: Place): unknown {
    return parent ? show(parent, place, true) : "";
  }
}

/** Adds a view's built variables under the given ones. The caller's object is never written to. */
function inherit(given: ViewVars, { template, vars }: Loaded): ViewVars {
  return vars || template.writes ? { ...vars, ...given } : given;
}

function show(part: Part, place: Place, isTrimmed: boolean): unknown {
  const { site, name } = part;
  assertFits(site, place, "part", name);
  return then(outputOf(part), (output) => {
    const escapers = site.escapers?.[place];
    if (escapers) output = (part.kept ?? []).map(([at, value]) => escapers[at](value)).join("");
    return placeFragment(isTrimmed ? output.trim() : output, site, place);
  });
}

function outputOf(part: Part): Output {
  if (part.output !== undefined) return part.output;
  if (part.isRunning) throw new Fault(`Cannot show the part "${part.name}" inside itself`);
  part.isRunning = true;
  return then(part.body(part), (output) => {
    part.isRunning = false;
    return part.output = output;
  });
}

/** Parts run on every render of a page, and this costs them far less than steps would. */
function then<T>(output: Output, next: (output: string) => T): T | Promise<T> {
  return typeof output === "string" ? next(output) : output.then(next);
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
