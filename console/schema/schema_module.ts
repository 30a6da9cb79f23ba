import { type IConnection, readSchema } from "../../databases/mod.ts";
import type { ApexConfig } from "../../framework/apex_config.ts";
import type { SchemaDescription, TableDescription } from "../../query_builders/mod.ts";

// The formatter is told to skip the file, because the app's line width and quotes are not known.
const HEADER = `// deno-fmt-ignore-file
// Written by schema:generate. To change it, write a migration.
`;

/** The text that the app's schema file should have. `isCurrent` compares it with the file. */
export async function schemaModule(connection: IConnection, config: ApexConfig): Promise<string> {
  return printSchema(await readSchema(connection, config.schema));
}

/** One line for each column and each foreign key, so that a change is one line of a diff. */
function printSchema({ tables }: SchemaDescription): string {
  const printed = Object.entries(tables).flatMap(([name, table]) => printTable(name, table));
  const lines = block("export const schema = {", block("tables: {", printed, "},"), "} as const;");
  return `${HEADER}\n${lines.join("\n")}\n`;
}

function printTable(name: string, table: TableDescription): string[] {
  const { view, columns, foreignKeys, ...keys } = table;
  return block(`${printKey(name)}: {`, [
    ...view ? ["view: true,"] : [],
    ...block("columns: {", properties(columns).map((line) => `${line},`), "},"),
    ...properties(keys).map((line) => `${line},`),
    ...foreignKeys ? block("foreignKeys: [", foreignKeys.map((key) => `${print(key)},`), "],") : [],
  ], "},");
}

function block(start: string, lines: string[], end: string): string[] {
  return lines.length > 0 ? [start, ...lines.map((line) => `  ${line}`), end] : [start + end];
}

function properties(object: object): string[] {
  return Object.entries(object).map(([key, value]) => `${printKey(key)}: ${print(value)}`);
}

function printKey(key: string): string {
  // In an object literal, `__proto__` makes a property only as a computed key.
  if (key === "__proto__") return `["${key}"]`;
  return /^[A-Za-z_$][\w$]*$/.test(key) ? key : print(key);
}

function print(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(print).join(", ")}]`;
  if (typeof value === "object") return `{ ${properties(value!).join(", ")} }`;
  return JSON.stringify(value);
}
