import { type Format, formatOf } from "../format.ts";
import { type Declaration, declarationOf } from "../fortune/directives/declarations.ts";
import { expand } from "../fortune/directives/expand.ts";
import type { Js } from "../fortune/program/deps.ts";
import { Generator } from "../fortune/generation/generator.ts";
import type { Program } from "../fortune/program/program.ts";
import type { FreeName } from "../fortune/program/scope_analysis.ts";
import type { Transpiler } from "../fortune/transpiler.ts";
import type { Place } from "../runtime/template.ts";
import { locating, type Source, sourceOf } from "../source.ts";
import type { IView } from "../view.ts";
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
      const generator = new Generator(program, tree, format, true);
      generator.generate([]);
      const { units, freeNames } = generator;
      const mentions: Record<string, Mention[]> = {};
      for (const { flow } of units.values()) {
        let lastPart: Js.AnyNode | undefined;
        for (const [node, { kind, call, escaping }] of flow.sites) {
          if (kind === "__part") lastPart = call.arguments[0];
          const names = namesIn(call.arguments[0] ?? lastPart);
          (mentions[kind] ??= []).push({
            call,
            offset: program.offsetOf(call.start),
            names: names.filter((name) => name !== undefined),
            isDynamic: names.includes(undefined),
            place: escaping?.place,
            fits: units.get(node)?.fits,
          });
        }
      }
      const { __include: includes = [], __part: parts = [], __show: shows = [] } = mentions;
      const { fits } = units.get(tree)!;
      const layout = mentions.__extends?.[0];
      const name = file.names[0];
      return {
        name,
        source,
        format,
        fits,
        program,
        tree,
        freeNames,
        declaration,
        layout,
        includes,
        parts,
        shows,
      };
    });
  });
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
