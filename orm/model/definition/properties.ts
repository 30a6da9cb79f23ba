import type { TableDescription } from "../../../query_builders/schema/description.ts";
import type { ClassMembers } from "../../class_members.ts";
import { fold } from "../../tables/fields.ts";
import type { Converter, EntityDefinition } from "./entity_definition.ts";

/** Where an entity keeps a column. */
export interface Property {
  readonly name: string;
  readonly column: string;
  readonly converter: Converter | undefined;
  /** Whether the class has it. That is unknown if its source shows no property at all. */
  readonly presence: "visible" | "absent" | "unknown";
}

export type Refuse = (reason: string) => Error;

export function camelCase(column: string): string {
  const words = column.split("_").map((word) =>
    word === word.toUpperCase() ? word.toLowerCase() : word.replace(/^./, (it) => it.toLowerCase())
  );
  return words.reduce((name, word) => name + word.replace(/^./, (it) => it.toUpperCase()));
}

/** Pairs each column with a property, and refuses a class that does not fit its table. */
export function propertiesOf(
  table: TableDescription,
  definition: EntityDefinition,
  members: ClassMembers,
  refuse: Refuse,
): Property[] {
  const { transient = [], ignore = [], relations = {}, key = table.key ?? [] } = definition;
  for (const column of [...ignore, ...key]) {
    if (!Object.hasOwn(table.columns, column)) throw refuse(`the table has no column "${column}"`);
  }
  const columns = Object.keys(table.columns).filter((column) => !ignore.includes(column));
  const named = namedProperties(columns, definition, refuse);
  const taken = new Set([...transient, ...Object.keys(relations)]);
  for (const { name } of named.values()) taken.add(name);
  const free = [...members.fields, ...members.assigned].filter((name) => !taken.has(name));
  const visible = (column: string) =>
    named.get(column)?.name ?? free.find((name) => name === column) ??
      free.find((name) => fold(name) === fold(column) && !columns.includes(name));
  const unseen = members.fields.size + members.assigned.size + named.size > 0
    ? "absent"
    : "unknown";
  const keepsSpelling = columns.some((it) => it !== camelCase(it) && visible(it) === it);
  const roles = [
    definition.version,
    definition.createdAt,
    definition.updatedAt,
    definition.softDelete,
  ];

  const properties = columns.map((column): Property => {
    let name = visible(column) ?? (keepsSpelling ? column : camelCase(column));
    // A relation may have the name of its own foreign key.
    const clashes = !visible(column) && taken.has(name);
    if (clashes) name += "Column";
    // A class must have its key and the properties that have a role, so it may `declare` them.
    const isImplied = roles.includes(name) || key.includes(column) && !isForeignKey(table, column);
    const presence = visible(column) || isImplied && !clashes ? "visible" : unseen;
    return named.get(column) ?? { name, column, converter: undefined, presence };
  });
  if (definition.toRow) return properties;
  for (const name of Object.keys(relations)) taken.add(`${name}Count`);
  for (const name of members.fields) {
    if (taken.has(name) || properties.some((property) => property.name === name)) continue;
    throw refuse(
      `the property "${name}" has no column. Name one in columns, or list it in transient`,
    );
  }
  for (const { name, column, presence } of table.view ? [] : properties) {
    // An insert is given its tenant.
    if (fold(name) === fold(definition.tenant ?? "")) continue;
    if (presence !== "absent" || !isRequired(table, column) || isForeignKey(table, column)) {
      continue;
    }
    throw refuse(`the required column "${column}" has no property, or only a \`declare\`d one`);
  }
  return properties;
}

/** The properties of the `columns` option, by column. */
function namedProperties(columns: string[], definition: EntityDefinition, refuse: Refuse) {
  const named = new Map<string, Property>();
  for (const [name, given] of Object.entries(definition.columns ?? {})) {
    const converter = typeof given === "string" ? undefined : given;
    const wanted = converter ? converter.column : given as string;
    const column = columns.find((it) => wanted ? it === wanted : fold(it) === fold(name));
    if (!column) throw refuse(`the table has no column "${wanted ?? name}"`);
    if (named.has(column)) throw refuse(`two properties have the column "${column}"`);
    if (
      converter && !(typeof converter.read === "function" && typeof converter.write === "function")
    ) {
      throw refuse(`the converter of "${name}" needs both read() and write()`);
    }
    named.set(column, { name, column, converter, presence: "visible" });
  }
  return named;
}

function isForeignKey(table: TableDescription, column: string): boolean {
  return table.foreignKeys?.some(({ columns }) => columns.includes(column)) ?? false;
}

function isRequired(table: TableDescription, column: string): boolean {
  const { nullable, autoIncrement, generated, default: fallback } = table.columns[column];
  return !nullable && !autoIncrement && !generated && fallback === undefined;
}
