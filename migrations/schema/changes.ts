import type { Constraint, ForeignKey } from "../../databases/schema/catalog.ts";
import { MigrationException } from "../migration_exception.ts";
import {
  checkSql,
  type ColumnBuilder,
  type ColumnDefinition,
  definitionOf,
} from "./column_definition.ts";
import { COLUMN_TYPES } from "./column_types.ts";
import type { TableEditor } from "./table_editor.ts";
import type {
  ChangeOptions,
  ColumnNames,
  ForeignKeyOptions,
  IndexOptions,
  IndexPart,
  TableOptions,
} from "./table_options.ts";

/** One call on a `TableEditor`. A `"drop"` or a `"rename"` is of a constraint or an index. */
export type Change =
  | { action: "addColumn" | "changeColumn"; name: string; definition: ColumnDefinition }
  | { action: "renameColumn"; name: string; to: string }
  | { action: "dropColumn"; name: string }
  | { action: "add"; constraint: Constraint }
  | { action: "addIndex"; kind: "unique" | "index"; parts: Part[] } & IndexOptions
  | { action: "drop"; kind: Constraint["kind"]; target?: ColumnNames }
  | { action: "rename"; kind: Constraint["kind"]; target: ColumnNames; to: string };

/** A checked `IndexPart`. */
export type Part = ({ column: string } | { sql: string }) & { descending: boolean };

const ACTIONS = ["cascade", "restrict", "set null", "set default", "no action"];

/** An editor that only adds to a list. */
export function recordInto(changes: Change[]): TableEditor {
  const record = (change: Change) => void changes.push(change);
  const add = (constraint: Constraint) => record({ action: "add", constraint });
  const index = (kind: "unique" | "index"): TableEditor["addIndex"] => (parts, options = {}) => {
    const { name, where } = known(options, "name", "where");
    record({ action: "addIndex", kind, parts: toParts(parts), name, where: optionalSql(where) });
  };
  const drop = (kind: Constraint["kind"]) => (target: ColumnNames) =>
    record({ action: "drop", kind, target: target ?? [] });
  const rename = (kind: Constraint["kind"]) => (target: ColumnNames, to: string) =>
    record({ action: "rename", kind, target: target ?? [], to });
  return {
    ...COLUMN_TYPES,
    addColumn: (name, column) =>
      record({ action: "addColumn", name, definition: definitionOf(name, column) }),
    changeColumn(name, column, options: ChangeOptions = {}) {
      const using = optionalSql(known(options, "using").using);
      record({
        action: "changeColumn",
        name,
        definition: { ...definitionOf(name, column), using },
      });
    },
    renameColumn: (name, to) => record({ action: "renameColumn", name, to }),
    dropColumn: (name) => record({ action: "dropColumn", name }),
    addKey: (columns) => add({ kind: "key", name: "", columns: listOf(columns) }),
    dropKey: () => record({ action: "drop", kind: "key" }),
    addIndex: index("index"),
    dropIndex: drop("index"),
    renameIndex: rename("index"),
    addUnique: index("unique"),
    dropUnique: drop("unique"),
    renameUnique: rename("unique"),
    addForeignKey: (columns, table, options) => add(foreignKey(columns, table, options)),
    dropForeignKey: drop("foreign"),
    renameForeignKey: rename("foreign"),
    addCheck: (name, sql) => add({ kind: "check", name, columns: [], sql: checkSql(sql) }),
    dropCheck: drop("check"),
    renameCheck: rename("check"),
  };
}

/** A new table, as the changes that would make it from an empty one. */
export function changesToCreate(
  columns: Readonly<Record<string, ColumnBuilder>>,
  options: TableOptions,
): Change[] {
  const changes: Change[] = [];
  const editor = recordInto(changes);
  known(options, "key", "unique", "indexes", "checks", "foreignKeys");
  for (const [name, column] of Object.entries(columns ?? {})) editor.addColumn(name, column);
  if (options.key !== undefined) editor.addKey(options.key);
  for (
    const [option, add] of [["unique", editor.addUnique], ["indexes", editor.addIndex]] as const
  ) {
    for (const index of options[option] ?? []) {
      // ["a", "b"] could mean one index or two.
      if (typeof index === "string") {
        throw new MigrationException(`"${option}" takes lists of columns, as in [["${index}"]]`);
      }
      const { columns, ...rest } = "columns" in index ? index : { columns: index };
      add(columns, rest);
    }
  }
  for (const { columns, table, ...rest } of options.foreignKeys ?? []) {
    editor.addForeignKey(columns, table, rest);
  }
  for (const [name, sql] of Object.entries(options.checks ?? {})) editor.addCheck(name, sql);
  return changes;
}

/** An empty `references` stands for the parent's primary key, until that is looked up. */
export function foreignKey(
  columns: ColumnNames,
  table: string,
  options: ForeignKeyOptions = {},
): ForeignKey {
  const { name = "", references, onDelete, onUpdate } = options;
  known(options, "name", "references", "onDelete", "onUpdate");
  const wrong = [onDelete, onUpdate].find((action) => action && !ACTIONS.includes(action));
  if (wrong) throw new MigrationException(`"${wrong}" is not one of: ${ACTIONS.join(", ")}`);
  const parents = references === undefined ? [] : listOf(references);
  const own = listOf(columns);
  return { kind: "foreign", name, columns: own, table, references: parents, onDelete, onUpdate };
}

/** The tables that the changes refer to. */
export function parentsOf(changes: readonly Change[]): Set<string> {
  return new Set(changes.flatMap((change) => {
    if ("definition" in change) return change.definition.reference?.table ?? [];
    return change.action === "add" && change.constraint.kind === "foreign"
      ? change.constraint.table
      : [];
  }));
}

/**
 * Cuts the changes before each second definition of one column, since its rows must get the first
 * definition's default. A change with `using` stands alone, so that its expression sees the table as
 * the changes before it leave it. Most lists stay in one piece.
 */
export function inBatches(changes: readonly Change[]): Change[][] {
  const batches: Change[][] = [[]];
  const defined = new Set<string>();
  const converts = (change?: Change) =>
    change?.action === "changeColumn" && change.definition.using;
  for (const [index, change] of changes.entries()) {
    const isSecond = change.action === "changeColumn" && defined.has(change.name);
    if (isSecond || index > 0 && (converts(change) || converts(changes[index - 1]))) {
      batches.push([]);
      defined.clear();
    }
    if ("definition" in change) defined.add(change.name);
    if (change.action === "renameColumn" && defined.delete(change.name)) defined.add(change.to);
    batches.at(-1)!.push(change);
  }
  return batches;
}

function toParts(given: IndexPart | readonly IndexPart[]): Part[] {
  const parts = [given].flat().map((part): Part => {
    if (typeof part !== "object" || part === null) return { column: part, descending: false };
    const { order = "asc" } = "sql" in part
      ? known(part, "sql", "order")
      : known(part, "column", "order");
    if (order !== "asc" && order !== "desc") {
      throw new MigrationException(`an order is "asc" or "desc", not "${order}"`);
    }
    const descending = order === "desc";
    return { ..."sql" in part ? { sql: checkSql(part.sql) } : { column: part.column }, descending };
  });
  listOf(parts.map((part) => "sql" in part ? part.sql : part.column));
  return parts;
}

function optionalSql(sql: string | undefined): string | undefined {
  return sql === undefined ? undefined : checkSql(sql);
}

function listOf(columns: ColumnNames): string[] {
  const list = [columns].flat();
  if (list.length > 0 && new Set(list).size === list.length) return list;
  throw new MigrationException(`a key or an index needs distinct columns, not [${list}]`);
}

/** Migrations run without a type check, so a misspelled option would otherwise be ignored. */
export function known<T extends object>(options: T, ...names: (keyof T & string)[]): T {
  const unknown = Object.keys(options).find((name) => !(names as string[]).includes(name));
  if (unknown === undefined) return options;
  throw new MigrationException(`there is no option "${unknown}"`);
}
