import type { Release } from "../../contexts/marks.ts";
import type { Helper } from "../../runtime/helpers.ts";
import { isInUrl } from "../../runtime/template.ts";
import type { Js } from "../program/deps.ts";
import { type Emitter, OUTPUT_STATE } from "./emitter.ts";
import type { Surroundings } from "./fits.ts";
import { isFragment, type Site, textIndex } from "./flow.ts";
import { Lines } from "./lines.ts";
import {
  originTest,
  pathSignsIn,
  querySignsIn,
  receiverOfToString,
  writtenAttributes,
} from "./literals.ts";
import type { Unit, Units } from "./units.ts";

const END_PART = "__self.output = __o;\n";
const TAKES_TAG_FACTS = new Set<Helper>(["attributes", "spacedAttributes", "attributeNameEnd"]);

/** A site, with the unit that it is in and its index there. */
interface Placed extends Site {
  readonly node: Js.AnyNode;
  readonly unit: Unit;
  readonly index: number;
}

/** Writes the code of all that prints: texts, tags, parts, includes, components and stacks. */
export class OutputWriter {
  /** The variables that remember an included view for the length of a render. */
  readonly links: string[] = [];
  /** Whether the code calls another view, and so needs `__box` in the async form. */
  hasIncludes = false;
  readonly #code: Emitter;
  readonly #units: Units;
  readonly #view: Surroundings;
  readonly #canAwait: ReadonlyMap<Js.CallExpression, boolean>;
  readonly #isUrlEncoded: (value: Js.AnyNode) => boolean;
  readonly #isRoute: (value: Js.AnyNode) => boolean;
  readonly #sites = new Map<Js.AnyNode, Placed>();

  constructor(
    code: Emitter,
    tree: Js.Program,
    units: Units,
    view: Surroundings,
    canAwait: ReadonlyMap<Js.CallExpression, boolean>,
  ) {
    this.#code = code;
    this.#units = units;
    this.#view = view;
    this.#canAwait = canAwait;
    this.#isUrlEncoded = originTest(tree, code.program.code, /encodeURI(?:Component)?/);
    this.#isRoute = originTest(tree, code.program.code, /route/);
    for (const unit of units.all.values()) {
      for (const [index, [node, site]] of [...unit.flow.sites].entries()) {
        this.#sites.set(node, Object.assign(site, { node, unit, index }));
        code.printer.replace(node, () => this.#block([node]));
      }
      for (const block of unit.flow.blocks) {
        code.printer.replace(block, () => this.#block(block.body));
      }
    }
  }

  body({ statements, flow }: Unit): string {
    // A unit may end inside a tag, as a script with `i<n` does when it is read as HTML.
    const isOpen = flow.heldTags.size > 0 && flow.end.some(({ tagStart }) => tagStart);
    return this.#block(statements, true) + (isOpen ? this.#endTag() : "");
  }

  /** The members of a `Fragment`. */
  describe({ fits }: Unit): string {
    return `source: __source, format: "${this.#view.format}", fits: ${JSON.stringify(fits)}`;
  }

  #block(statements: readonly Js.AnyNode[], isFirst = false): string {
    const lines = new Lines(isFirst);
    for (const node of statements) {
      const site = this.#sites.get(node);
      if (!site) lines.statement(`${this.#code.printer.print(node)};`);
      else if (site.kind === "__text") this.#text(site, lines);
      else if (/^__(?:part|push)/.test(site.kind)) lines.statement(this.#definition(site));
      else if (site.kind === "__component") this.#component(site, lines);
      else if (site.escaping || site.kind === "__printRaw") this.#value(site, lines);
    }
    return lines.toString();
  }

  /** A text is cut wherever a held attribute or tag starts or ends in it. */
  #text(site: Placed, lines: Lines): void {
    const text = this.#view.texts[textIndex(site)];
    const { heldTags } = site.unit.flow;
    const cuts: [index: number, statement: string][] = [];
    if (site.release) cuts.push([site.release.index, this.#release(site.release)]);
    const tagEnd = site.tagEnds?.entries().find(([opener]) => heldTags.has(opener))?.[1];
    if (tagEnd !== undefined) cuts.push([tagEnd, this.#endTag()]);
    const tagStart = heldTags.get(textIndex(site));
    if (tagStart !== undefined) cuts.push([tagStart, '__tag = __o, __o = "";']);
    if (site.opensPreformatted) cuts.push([text.length, "__pre = __o.length;"]);

    if (isKept(site)) {
      lines.statement(`${this.#code.use("keep")}(__self, ${site.index}, ${JSON.stringify(text)});`);
    }
    if (site.unit.flow.guardsHost) lines.statement(noteText(text));
    let start = 0;
    for (const [index, statement] of cuts) {
      if (index > start) lines.output(JSON.stringify(text.slice(start, index)));
      lines.statement(statement);
      start = index;
    }
    if (start < text.length) lines.output(JSON.stringify(text.slice(start)));
  }

  #endTag(): string {
    return `if (__tag !== null) __o = __tag + ${this.#code.use("finishTag")}(__o), __tag = null;`;
  }

  #release({ urlStart, isMedia, isUnquoted, isWholeValue }: Release): string {
    let value = "__o";
    if (urlStart !== undefined) {
      value = `${this.#code.use("checkUrl")}(${value}, "${urlStart}", ${isMedia}, __url)`;
    }
    if (isUnquoted) value = `${this.#code.use("unquoted")}(${value}, ${isWholeValue})`;
    return `if (__held !== null) __o = __held + ${value}, __held = null;`;
  }

  /** What the caller gives runs first and in place, which is much faster than a function for each part. */
  #component(site: Placed, lines: Lines): void {
    if (!site.escaping) return;
    const unit = this.#units.all.get(site.node)!;
    const args = `(${this.#partSite(site)}, "content")`;
    const content = this.#hasText(unit) && hasDistinctParts(unit)
      ? this.#inPlace(site, `__c.give${args}`)
      : this.#inPlace(site, this.#code.use("newPart") + args, "__c.addContent(__self);");
    lines.statement(`{ const __c = __r.component();\n${content}`);
    this.#value(site, lines);
    lines.statement("}");
  }

  #inPlace(site: Placed, part: string, end = ""): string {
    const body = this.body(this.#units.all.get(site.node)!);
    const blame = end && `__at = ${this.#code.offsetOf(site.call)};`;
    return `{ const __self = ${part}; { ${OUTPUT_STATE}\n${body}\n${END_PART}${blame}${end} } }`;
  }

  #value(site: Placed, lines: Lines): void {
    const { call, escaping } = site;
    let value = isFragment(site) ? this.#fragment(site) : this.#tag(site);
    if (escaping?.holds) lines.statement('if (__held === null) __held = __o, __o = __url = "";');
    if (escaping?.keepsLineEnd) {
      lines.flush();
      value = `${this.#code.use("keepLineEnd")}(${value}, __o.length === __pre)`;
    }
    const blamed = isFragment(site) ? call : call.arguments[0] ?? call;
    lines.output(`(__at = ${this.#code.offsetOf(blamed)}, ${value})`);
  }

  #tag(site: Placed): string {
    const { printer } = this.#code;
    const [value] = site.call.arguments;
    const params = site.escaping?.escapers[0] === "query" && receiverOfToString(value);
    if (params) {
      printer.replace(value, () => `${this.#code.use("paramsOrText")}((${printer.print(params)}))`);
    }
    let input = this.#code.argument(site.call, 0);
    if (isKept(site)) input = `${this.#code.use("keep")}(__self, ${site.index}, ${input})`;
    return this.#escapeValue(site, noteUrl(site, input), notesValue(site));
  }

  #escapeValue(site: Site, input: string, isNoted = false): string {
    const { call, escaping } = site;
    const [value] = call.arguments;
    const escapers = (escaping?.escapers ?? ["toText" as const]).map((name) =>
      (name === "query" || name === "dataText") && value && this.#isUrlEncoded(value)
        ? "encodedQuery"
        : name
    );
    const isList = escapers[0] === "nameList" || escapers[0] === "styleDeclarations";
    // `count && "has-items"` gives 0, which is no class.
    if (isList && value?.type === "LogicalExpression" && value.operator === "&&") {
      input = `(${input}) || ""`;
    }
    if (escapers[0] === "encodedQuery") input += `, "${querySignsIn(value)}"`;
    if (value && (escapers[0] === "path" || escapers[0] === "host")) {
      input += `, "${this.#pathSigns(value)}"`;
    }
    if (TAKES_TAG_FACTS.has(escapers[0])) {
      const { element, attribute } = escaping!;
      const facts = JSON.stringify({ element, attribute, written: writtenAttributes(value) });
      const kinds = this.#code.constant(JSON.stringify(this.#view.kinds));
      input += `, ${this.#code.constant(`{ ...${facts}, kinds: ${kinds} }`)}`;
    }
    return this.#escape(site, escapers, input, isNoted);
  }

  /** The signs that are the view's own doing in a path, and so are not encoded. */
  #pathSigns(value: Js.AnyNode): string {
    if (this.#isRoute(value)) return "%?#";
    return pathSignsIn(value) + (this.#isUrlEncoded(value) ? "%" : "");
  }

  /** A host is guarded after the first escaper, which is the URL's own. */
  #escape(
    { escaping }: Site,
    escapers: readonly Helper[],
    input: string,
    isNoted: boolean,
  ): string {
    return escapers.reduce((code, escaper, index) => {
      code = `${this.#code.use(escaper)}(${code})`;
      if (index > 0) return code;
      if (escaping?.guardsHost) code = `${this.#code.use("guardHost")}(${code}, __before)`;
      return isNoted ? `(__t = ${code}, __before += ${this.#code.use("toText")}(__t), __t)` : code;
    }, input);
  }

  #fragment(site: Placed): string {
    const { place, escapers } = site.escaping!;
    const output = this.#show(site, isKept(site) ? "undefined" : `"${place}"`);
    const input = isKept(site)
      ? `${this.#code.use("keepFragment")}(__self, ${site.index}, ${output})`
      : output;
    // A fragment that fits its place needs no escaping for it, only for what surrounds that.
    const outer = place === "inert" || isInUrl(place) ? escapers : escapers.slice(1);
    return this.#escape(site, outer, noteUrl(site, input), notesValue(site));
  }

  #show(site: Placed, place: string): string {
    const { kind, call } = site;
    const code = this.#code;
    const [name, vars] = call.arguments;
    if (kind === "__parent") return this.#await(`__r.parent(__own, ${place})`, site);
    if (kind === "__stack") {
      return `__r.stack(${code.argument(call, 0)}, ${place}, __source, ${code.offsetOf(call)})`;
    }
    if (kind === "__show") {
      const show = name ? `__r.show(${code.argument(call, 0)}` : `${ownerOf(site)}.show(__name`;
      return this.#await(`${show}, ${place})`, site);
    }
    let link = `__r.link(${code.argument(call, 0)}, ${place}, __d)`;
    if (name?.type === "Literal") {
      link = `(__link${this.links.length} ??= ${link})`;
      this.links.push(`__link${this.links.length}`);
    }
    const given = vars?.type === "ObjectExpression"
      ? code.argument(call, 1)
      : `__r.given(${vars ? code.argument(call, 1) : ""})`;
    return this.#call(link, `${kind === "__include" ? "__r" : "__c"}, ${given}`, site);
  }

  #call(view: string, args: string, site: Site): string {
    this.hasIncludes = true;
    if (!this.#code.isAsync) return `${view}(${args}, __d + 1)`;
    const output = `__box.output ?? ${this.#await("__t", site)}`;
    return `(__t = ${view}(${args}, __d + 1, __box), __t = ${output}, __box.output = null, __t)`;
  }

  /** A `part` or a `push`. Its body adds the position to its own errors, hence `__at = -1`. */
  #definition(site: Placed): string {
    const { kind, call, node } = site;
    const code = this.#code;
    const facts = this.#partSite(site);
    const name = `__at = ${code.offsetOf(call)}, __name = ${code.argument(call, 0)}`;
    if (
      kind === "__part" && ownerOf(site) === "__c" && !this.#units.waits(this.#units.all.get(node)!)
    ) {
      const method = hasDistinctParts(site.unit) ? "give" : "define";
      return `${name}; ${this.#inPlace(site, `__c.${method}(${facts}, __name)`)}`;
    }
    const own = kind === "__part" ? "const __own = __self;" : "";
    const body = code.function("__self", own + this.body(this.#units.all.get(node)!), END_PART);
    const key = kind === "__pushOnce" ? `__t = (${code.argument(call, 1)}) ?? ${facts}, ` : "";
    const define = kind === "__part"
      ? `${ownerOf(site)}.part(${facts}, __name, ${body})`
      : `__r.push(${facts}, __name, ${body}${key && ", __t"})`;
    return `${name}, ${key}__at = -1, ${this.#await(define, site)};`;
  }

  /** The name of a unit's `PartSite`. */
  #partSite(site: Placed): string {
    const units = this.#units;
    const unit = units.all.get(site.node)!;
    const escapers = [...unit.otherFlows].map(([place, { sites }]) => {
      const escaperOf = (each: Site) =>
        isFragment(each)
          ? `(v) => v("${each.escaping?.place ?? place}")`
          : `(v, __before) => ${this.#escapeValue(each, "v")}`;
      return `${place}: [${
        [...sites.values()].map((each) => this.#code.constant(escaperOf(each)))
      }]`;
    });
    const facts = JSON.stringify({
      // Sites are compared by identity, so two must never share a constant.
      id: site.node.start,
      offset: this.#code.offsetOf(site.call),
      waits: units.waits(unit),
      isNested: site.isNested,
      isHtml: this.#view.format === "html" && unit.fits.includes("html") &&
        !(unit.otherFlows.size > 0 && unit.flow.sites.values().some(isFragment)),
      hasText: this.#hasText(unit),
      isSlot: site.kind === "__component" || site.unit.kind === "__component",
      needsLayout: units.needsLayout(unit),
      hasEffects: units.hasEffects(unit),
    }).slice(1, -1);
    return this.#code.constant(`{ ${this.describe(unit)}, ${facts}, escapers: { ${escapers} } }`);
  }

  #hasText({ flow }: Unit): boolean {
    return flow.sites.values().some((site) =>
      site.kind === "__text" && !site.isNested && /\S/.test(this.#view.texts[textIndex(site)])
    );
  }

  #await(code: string, { call }: Site): string {
    return this.#code.isAsync ? this.#code.settle(code, this.#canAwait.get(call)!) : code;
  }
}

/** Whether a site's unit may be shown in a script, a style sheet or a URL, and so keeps its pieces. */
function isKept({ unit }: Placed): boolean {
  return unit.otherFlows.size > 0;
}

/** Remembers the first value of a held URL, which may be a `trustedUrl`. */
function noteUrl({ escaping }: Site, value: string): string {
  return escaping?.holds ? `(__t = ${value}, __url ||= __t, __t)` : value;
}

/** Adds a text to the URL so far. A URL begins after a quote, or after one of `=(,>`. */
function noteText(text: string): string {
  const start = Math.max(...[...`"'=(,>`].map((sign) => text.lastIndexOf(sign))) + 1;
  return `__before ${start ? "=" : "+="} ${JSON.stringify(text.slice(start))};`;
}

/** Whether a value may be part of the URL so far. */
function notesValue({ unit, escaping }: Placed): boolean {
  return unit.flow.guardsHost && escaping?.place !== "html";
}

/** Whether a use of a component defines each of its parts once, and none as "content". */
function hasDistinctParts({ flow }: Unit): boolean {
  const names = new Set<unknown>(["content"]);
  return flow.sites.values().every(({ kind, call: { arguments: [name] }, isNested }) => {
    if (kind !== "__part") return true;
    return name?.type === "Literal" && !isNested && !names.has(name.value) && names.add(name.value);
  });
}

/** A part directly inside `component` belongs to that component. */
function ownerOf({ unit }: Placed): string {
  return unit.kind === "__component" ? "__c" : "__r";
}
