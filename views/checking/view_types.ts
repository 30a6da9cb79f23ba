import { dirname, resolve } from "node:path";
import type { TypeText } from "../fortune/directives/declarations.ts";
import { GLOBALS } from "../runtime/names.ts";
import type { Outline } from "./outline.ts";
import type { ViewGraph } from "./view_graph.ts";

export interface TypeOptions {
  /** How the module that holds the types imports a file. */
  readonly specifierOf: (file: string) => string;
  /** Text that ties what follows to an offset in a view. */
  readonly mark?: (view: Outline, offset: number) => string;
  /** The app's view functions, which are not variables. */
  readonly functions: readonly string[];
}

const TOKEN =
  /\bimport\(\s*(["'])(.+?)\1\s*\)|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|[\p{ID_Continue}$]+|\S/gu;
const KEY_END = /^\s*\??\s*[:(]/;
/** After one of these, a name before `:` or `?` is part of a conditional type, and no key. */
const IN_TYPE = /(?:[?|&]|=>|\b(?:extends|keyof|typeof))$/;
const BINDING = /(\*|[\p{ID_Continue}$]+)(?:\s+as\s+([\p{ID_Continue}$]+))?/gu;

/**
 * The declarations of all views as TypeScript: `Given` and `Built` hold each view's own, and `Views`
 * what its caller must pass. The checker and the app's types file both start with this.
 */
export function viewTypes(graph: ViewGraph, options: TypeOptions): string {
  const imports = new Imports(options);
  const members = { given: "", built: "" };
  for (const view of graph.outlines) {
    const aliases = imports.add(view);
    for (const kind of ["given", "built"] as const) {
      const type = view.declaration?.[kind];
      if (type) members[kind] += `  ${key(view)}: ${printType(view, type, aliases, options)};\n`;
    }
  }
  const callers = graph.files.map(({ names: [name] }) => {
    const view = graph.find(name);
    return `  ${JSON.stringify(name)}: ${view ? callerType(graph, view, options) : "object"};\n`;
  });
  if (members.built) {
    const isOpen = graph.outlines.some((view) => readsUndeclared(view, options));
    const shared = [
      ...typesOf(graph.outlines, "built"),
      ...isOpen ? ["Record<string, unknown>"] : [],
    ];
    callers.push(`  [shared: symbol]: ${shared.join(" & ")};\n`);
  }
  // An unused import would fail an app that has `noUnusedLocals`; the checker still looks at it.
  const words = new Set(`${members.given}${members.built}`.match(TOKEN));
  const lines = [...imports.lines].filter(([alias]) => options.mark || words.has(alias));
  return [
    lines.map(([, line]) => line).join(""),
    members.given && `interface Given {\n${members.given}}\n`,
    members.built && `interface Built {\n${members.built}}\n`,
    `/** Each view's variables, for \`IViews<Views>\`. */\nexport interface Views {\n${
      callers.join("")
    }}\n`,
  ].filter(Boolean).join("\n");
}

/** The variables that a view can read: its own and its layouts'. */
export function scopeType(graph: ViewGraph, view: Outline): string {
  const lineage = graph.lineage(view);
  return [...typesOf(lineage, "given"), ...typesOf(lineage, "built")].join(" & ");
}

function key({ name }: Outline): string {
  return JSON.stringify(name);
}

function typesOf(views: readonly Outline[], kind: "given" | "built"): string[] {
  const name = kind === "given" ? "Given" : "Built";
  return views.filter((view) => view.declaration?.[kind]).map((view) => `${name}[${key(view)}]`);
}

function callerType(graph: ViewGraph, view: Outline, options: TypeOptions): string {
  const lineage = graph.lineage(view);
  const [given, built] = [
    typesOf(lineage, "given").join(" & "),
    typesOf(lineage, "built").join(" & "),
  ];
  if (!given) return "object";
  const takesOthers = lineage.some((each) =>
    graph.isOpen(each.layout) || readsUndeclared(each, options)
  );
  const type = built ? `Omit<${given}, keyof (${built})> & Partial<${built}>` : given;
  return takesOthers ? `${type} & Record<string, any>` : type;
}

function readsUndeclared({ declaration, freeNames }: Outline, { functions }: TypeOptions): boolean {
  return !declaration &&
    freeNames.some(({ name }) => !functions.includes(name) && !GLOBALS.has(name));
}

function located(view: Outline, specifier: string, { specifierOf }: TypeOptions): string {
  const isRelative = /^\.\.?\//.test(specifier);
  return JSON.stringify(
    isRelative ? specifierOf(resolve(dirname(view.source.path), specifier)) : specifier,
  );
}

/** Prints a type with its imported names and its paths as they are in the shared module. */
function printType(
  view: Outline,
  { text, offset }: TypeText,
  aliases: Map<string, string>,
  options: TypeOptions,
): string {
  return text.replace(TOKEN, (token, _quote, specifier: string | undefined, index: number) => {
    const mark = options.mark?.(view, offset + index) ?? "";
    if (specifier) return `${mark}import(${located(view, specifier, options)})`;
    const [before, after] = [text.slice(0, index).trimEnd(), text.slice(index + token.length)];
    const isProperty = /(?<!\.)\.$/.test(before) || (KEY_END.test(after) && !IN_TYPE.test(before));
    return mark + (!isProperty && aliases.get(token) || token);
  }).trim();
}

/** Gives each imported type a name of its own, so that no view sees another's imports. */
class Imports {
  /** Each import by its alias. */
  readonly lines = new Map<string, string>();
  readonly #aliases = new Map<string, string>();

  constructor(readonly options: TypeOptions) {}

  /** Adds a view's imports, and gives the alias for each of its names. */
  add(view: Outline): Map<string, string> {
    const aliases = new Map<string, string>();
    for (const { value, offset } of view.program.directives("import")) {
      const [, keyword, clause, path] = /^(import\s+type\b)([^]*)\bfrom\s*["'](.+)["'];?$/.exec(
        value,
      )!;
      const from = located(view, path, this.options);
      const mark = (index: number) => this.options.mark?.(view, offset + index) ?? "";
      for (const { 1: exported, 2: local = exported, index } of clause.matchAll(BINDING)) {
        const isDefault = exported !== "*" && !clause.slice(0, index).includes("{");
        const name = isDefault ? "default" : exported;
        // The checker repeats an import for each view, to report a fault in each.
        const identity = `${name} ${from} ${this.options.mark ? view.name : ""}`;
        const alias = this.#aliases.getOrInsertComputed(identity, () => {
          const alias = `${local}_${this.#aliases.size + 1}`;
          const binding = `${mark(keyword.length + index)}${name} as ${alias}`;
          const pathMark = mark(value.lastIndexOf(path) - 1);
          this.lines.set(
            alias,
            `import type ${name === "*" ? binding : `{ ${binding} }`} from ${pathMark}${from};\n`,
          );
          return alias;
        });
        aliases.set(local, alias);
      }
    }
    return aliases;
  }
}
