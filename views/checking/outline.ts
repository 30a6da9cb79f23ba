import { type Format, formatOf } from "../format.ts";
import { type Declaration, declarationOf } from "../fortune/directives/declarations.ts";
import { expand } from "../fortune/directives/expand.ts";
import type { Js } from "../fortune/program/deps.ts";
import { type Site, textIndex } from "../fortune/generation/flow.ts";
import { Generator } from "../fortune/generation/generator.ts";
import { descendantsOf } from "../fortune/generation/literals.ts";
import type { Unit, Units } from "../fortune/generation/units.ts";
import type { Program } from "../fortune/program/program.ts";
import type { FreeName } from "../fortune/program/scope_analysis.ts";
import type { Transpiler } from "../fortune/transpiler.ts";
import type { Place } from "../runtime/template.ts";
import { locating, type Source, sourceOf } from "../source.ts";
import type { IView } from "../view.ts";
import { isInertCode } from "./inert_code.ts";
import type { ViewFile } from "./list_views.ts";

/** A directive that names a view or a part. */
export interface Mention {
  readonly call: Js.CallExpression;
  readonly offset: number;
  /** The names that can be read off its expression. */
  readonly names: readonly string[];
  /** Whether it may also give a name that only a render knows. */
  readonly isDynamic: boolean;
  /** Where an include or a `show` stands. */
  readonly place?: Place;
  /** Where a part may be shown. */
  readonly fits?: readonly Place[];
  /** Whether it stands in a branch or a loop. */
  readonly isNested: boolean;
}

/** One use of a component. */
export interface ComponentUse extends Mention {
  /** The parts that it gives and does not show itself, with its loose text as "content". */
  readonly slots: readonly Mention[];
}

/** What the checker knows of a view that transpiles. */
export interface Outline {
  readonly name: string;
  readonly source: Source;
  readonly format: Format;
  readonly fits: readonly Place[];
  readonly program: Program;
  readonly tree: Js.Program;
  readonly freeNames: readonly FreeName[];
  readonly declaration?: Declaration;
  readonly layout?: Mention;
  readonly includes: readonly Mention[];
  readonly parts: readonly Mention[];
  readonly shows: readonly Mention[];
  readonly components: readonly ComponentUse[];
  readonly pushes: readonly Mention[];
  readonly stacks: readonly Mention[];
  /** Its calls of `hasPart`. */
  readonly partTests: readonly Mention[];
  /** The tags that print a string where code was probably meant. */
  readonly inertCode: readonly number[];
}

/** Transpiles a view, which throws as a render would, and keeps what was learned on the way. */
export function outline(transpiler: Transpiler, view: IView, file: ViewFile): Outline {
  const source = sourceOf(view);
  const format = formatOf(source.path);
  const nodes = transpiler.parseView(view, { native: file.syntax === "native" });
  const program = expand(source, nodes, transpiler.getDirectiveTranspilers());
  return locating(source, () => {
    const declaration = declarationOf(program);
    return program.withTree((tree) => {
      const kinds = transpiler.getAttributes();
      const generator = new Generator(program, tree, { format, async: true, kinds });
      generator.generate([]);
      const { units, freeNames } = generator;
      const { fits } = units.view;
      const facts = { name: file.names[0], source, format, fits, program, tree, freeNames };
      return {
        ...facts,
        declaration,
        ...mentionsIn(units, program),
        partTests: partTestsIn(facts),
      };
    });
  });
}

function mentionsIn(units: Units, program: Program) {
  const mentions: Record<string, Mention[]> = {};
  const slots = new Map<Unit, Mention[]>();
  const components: ComponentUse[] = [];
  const inertCode: number[] = [];
  for (const unit of units.all.values()) {
    let lastPart: Js.AnyNode | undefined;
    for (const [node, site] of unit.flow.sites) {
      const { kind, call, escaping, isNested } = site;
      if (kind === "__print" && isInertCode(site)) {
        inertCode.push(program.offsetOf(call.arguments[0].start));
      }
      if (/^__(?:text|print)/.test(kind)) continue;
      if (kind === "__part") lastPart = call.arguments[0];
      const inner = units.all.get(node);
      const mention = {
        ...mentionOf(call, call.arguments[0] ?? lastPart, program),
        place: escaping?.place,
        fits: inner?.fits,
        isNested,
      };
      if (kind === "__component") {
        const hasContent = inner!.flow.sites.values().some((each) => prints(each, program));
        slots.set(inner!, hasContent ? [{ ...mention, names: ["content"], isDynamic: false }] : []);
        components.push({ ...mention, slots: slots.get(inner!)! });
      } else if (slots.has(unit) && kind === "__part") slots.get(unit)!.push(mention);
      else if (slots.has(unit) && kind === "__show" && call.arguments.length === 0) {
        slots.get(unit)!.pop();
      } else (mentions[kind === "__pushOnce" ? "__push" : kind] ??= []).push(mention);
    }
  }
  const { __include: includes = [], __part: parts = [], __show: shows = [] } = mentions;
  const { __push: pushes = [], __stack: stacks = [] } = mentions;
  const layout = mentions.__extends?.[0];
  return { layout, includes, parts, shows, components, pushes, stacks, inertCode };
}

function prints(site: Site, { texts }: Program): boolean {
  if (site.kind === "__text") return texts[textIndex(site)].trim() !== "";
  return !/^__(?:part|push)/.test(site.kind);
}

function partTestsIn(
  { tree, freeNames, program }: Pick<Outline, "tree" | "freeNames" | "program">,
): Mention[] {
  const callees = freeNames.filter(({ name }) => name === "hasPart").map(({ node }) => node);
  return (callees.length > 0 ? descendantsOf(tree) : []).flatMap((node) =>
    node.type === "CallExpression" && callees.includes(node.callee)
      ? [mentionOf(node, node.arguments[0], program)]
      : []
  );
}

function mentionOf(
  call: Js.CallExpression,
  name: Js.AnyNode | undefined,
  program: Program,
): Mention {
  const names = namesIn(name);
  return {
    call,
    offset: program.offsetOf(call.start),
    names: names.filter((name) => name !== undefined),
    isDynamic: names.includes(undefined),
    isNested: false,
  };
}

/** The strings that an expression can give, with `undefined` for any that is not written out. */
function namesIn(node: Js.AnyNode | undefined): (string | undefined)[] {
  if (node?.type === "Literal") return node.value === null ? [] : [String(node.value)];
  if (node?.type === "ConditionalExpression") {
    return [node.consequent, node.alternate].flatMap(namesIn);
  }
  const isPlain = node?.type === "TemplateLiteral" && node.expressions.length === 0;
  return [isPlain ? node.quasis[0].value.cooked! : undefined];
}
