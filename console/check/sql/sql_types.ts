import type { ValueType } from "../../../databases/engines/describing.ts";
import type { Dialect } from "../../../query_builders/dialect.ts";
import { scanSql } from "../../../query_builders/scanning/scan_sql.ts";
import type { StatementFact } from "../facts.ts";
import { printType, type Result } from "../rows/results.ts";
import type { Compiled } from "./compile_statement.ts";

const HEADER = `// deno-fmt-ignore-file
// deno-lint-ignore-file
// Written by check --write from what the database says of the app's SQL. Do not edit.
`;
const ENTRY = /^ {4}(".*"): \{\n[^]*?^ {4}\};\n/gm;

/** The generated file that types the rows and the values of an app's SQL text. */
export class SqlTypes {
  readonly #dialect: Dialect;
  readonly #results = new Map<string, Result>();
  readonly #refused = new Set<string>();
  /** The statements that some call gives a list or a record from elsewhere. */
  readonly #withAnyValues = new Set<string>();

  constructor(dialect: Dialect) {
    this.#dialect = dialect;
  }

  add({ rows, hasOwnValues }: StatementFact, { query }: Compiled, result: Result): void {
    if (typeof query !== "string" || rows !== "typed") return;
    this.#results.set(query, result);
    if (!hasOwnValues) this.#withAnyValues.add(query);
  }

  /** A statement that is refused keeps its old types, so that its fault is reported only once. */
  keep({ query }: Compiled): void {
    if (typeof query === "string") this.#refused.add(query);
  }

  /** The file's text, given its old one and the name by which it imports the framework. */
  print(old: string, framework: string): string {
    const entries = new Map(this.#results.keys().map((text) => [text, this.#entry(text)]));
    for (const [entry, key] of old.replaceAll("\r\n", "\n").matchAll(ENTRY)) {
      const text = JSON.parse(key);
      if (this.#refused.has(text)) entries.getOrInsert(text, entry);
    }
    const sorted = [...entries.keys()].sort().map((text) => entries.get(text));
    return sqlTypesModule(framework, sorted.join(""));
  }

  #entry(text: string): string {
    const { columns, parameters } = this.#results.get(text)!;
    const row = new Map(columns.map((column) => [column.name, printType(column)]));
    return [
      `    ${quote(text)}: {`,
      "      row: {",
      ...row.entries().map(([name, type]) => `        ${keyOf(name)}: ${type};`),
      "      };",
      `      values: ${this.#values(text, parameters)};`,
      "    };\n",
    ].join("\n");
  }

  #values(text: string, parameters: Result["parameters"]): string {
    const { count, names } = scanSql(this.#dialect, text);
    if (count === 0 || this.#withAnyValues.has(text)) return "QueryValues";
    const typeOf = (types?: readonly ValueType[]) =>
      types ? `Value<${types.join(" | ")}>` : "unknown";
    if (!names) {
      return `readonly [${
        Array.from({ length: count }, (_, at) => typeOf(parameters[at])).join(", ")
      }]`;
    }
    const fields = [...new Set(names)].map((name) => {
      const uses = new Set(
        names.flatMap((each, at) => each === name ? typeOf(parameters[at]) : []),
      );
      // One value may be read as several types.
      return `${keyOf(name)}: ${uses.size === 1 ? [...uses][0] : "unknown"}`;
    });
    return `{ ${fields.join("; ")} }`;
  }
}

/** The generated file, around the entries of its statements. */
export function sqlTypesModule(framework: string, entries = ""): string {
  return `${HEADER}import type { ParamType } from ${quote(framework)};

export type Value<T> = T | null | readonly [unknown, ParamType];
export type QueryValues = readonly unknown[] | Readonly<Record<string, unknown>>;

declare module ${quote(framework)} {
  interface Statements {
${entries}  }
}
`;
}

function keyOf(name: string): string {
  return /^[A-Za-z_$][\w$]*$/.test(name) ? name : quote(name);
}

/** JSON leaves two characters as they are that end a line in JavaScript. */
function quote(text: string): string {
  return JSON.stringify(text).replaceAll("\u2028", "\\u2028").replaceAll("\u2029", "\\u2029");
}
