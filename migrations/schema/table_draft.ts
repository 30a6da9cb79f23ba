import type {
  CatalogColumn,
  CatalogTable,
  Constraint,
  ForeignKey,
} from "../../databases/schema/catalog.ts";
import { readAllowedValues, standardSyntax } from "../../databases/schema/read_expression.ts";
import { columnsIn, tokenize } from "../../databases/schema/sql_tokens.ts";
import type { Dialect } from "../../query_builders/dialect.ts";
import { MigrationException } from "../migration_exception.ts";
import { type Change, foreignKey, known } from "./changes.ts";
import type { ColumnDefinition } from "./column_definition.ts";
import { checkNewName, clash } from "./names.ts";
import type { NewConstraint, SchemaEngine } from "./schema_engine.ts";
import type { ColumnNames } from "./table_options.ts";
import { renameInSql } from "./write_sql.ts";

export interface DraftColumn {
  name: string;
  readonly old?: CatalogColumn;
  definition?: ColumnDefinition;
  /** Whether an earlier change has defined it, so that `old` is not what the definition replaces. */
  isRedefined?: boolean;
  /** The foreign key that gives a reference its type. */
  reference?: DraftConstraint;
}

export interface DraftConstraint {
  readonly old?: Constraint;
  now: NewConstraint;
}

const TITLES = {
  key: "primary key",
  unique: "unique key",
  index: "index",
  foreign: "foreign key",
  check: "check",
};

/** A table in memory. Changes are tried on it in order, so a wrong one is found before any runs. */
export class TableDraft {
  columns: DraftColumn[];
  constraints: DraftConstraint[];

  constructor(
    readonly name: string,
    readonly old: CatalogTable | undefined,
    readonly dialect: Dialect,
    readonly engine: SchemaEngine,
  ) {
    this.columns = old?.columns.map((column) => ({ name: column.name, old: column })) ?? [];
    this.constraints = old?.constraints.map((now) => ({ old: now, now })) ?? [];
  }

  apply(change: Change): void {
    switch (change.action) {
      case "addColumn":
        this.columns.push({ name: this.#freeColumnName(change.name) });
        return this.#define(this.column(change.name), change.definition);
      case "changeColumn":
        return this.#changeColumn(this.column(change.name), change.definition);
      case "renameColumn":
        return this.#renameColumn(this.column(change.name), change.to);
      case "dropColumn":
        return this.#dropColumn(this.column(change.name));
      case "add":
        return void this.add(change.constraint);
      case "addIndex":
        return void this.add(this.#toIndex(change));
      case "drop": {
        const found = this.#find(change.kind, change.target);
        return this.#remove((now) => now === found.now);
      }
      case "rename": {
        const found = this.#find(change.kind, change.target);
        found.now = { ...found.now, name: this.#freeConstraintName(change.to, found) };
      }
    }
  }

  column(name: string): DraftColumn {
    const column = this.columns.find((each) => each.name === name);
    if (column) return column;
    throw new MigrationException(`it has no column "${name}"`);
  }

  get key(): readonly string[] | undefined {
    return this.constraints.find(({ now }) => now.kind === "key")?.now.columns;
  }

  add(constraint: NewConstraint): DraftConstraint {
    const { kind, name, columns } = constraint;
    for (const column of columns) this.column(column);
    if (kind === "key" && this.key) {
      throw new MigrationException(`it already has the primary key (${this.key.join(", ")})`);
    }
    if (name !== "" || kind === "check") this.#freeConstraintName(name);
    const added = {
      now: kind === "check"
        ? { ...constraint, columns: this.#columnsIn(constraint.sql) }
        : constraint,
    };
    this.constraints.push(added);
    return added;
  }

  #toIndex({ kind, name = "", parts, where }: Change & { action: "addIndex" }): NewConstraint {
    const own = parts.flatMap((part) => "sql" in part ? this.#columnsIn(part.sql) : part.column);
    const columns = [...new Set([...own, ...this.#columnsIn(where ?? "")])];
    const special = where !== undefined || parts.some((part) => "sql" in part);
    if (!special && !parts.some(({ descending }) => descending)) return { kind, name, columns };
    const partsSql = parts.map((part) => {
      const sql = "sql" in part ? `(${part.sql})` : this.dialect.quoteIdentifier(part.column);
      return part.descending ? `${sql} DESC` : sql;
    }).join(", ");
    return { kind, name, columns, special, partsSql, where };
  }

  #columnsIn(sql: string): string[] {
    return columnsIn(tokenize(this.dialect, sql), this.columns.map(({ name }) => name));
  }

  #define(column: DraftColumn, definition: ColumnDefinition): void {
    const columns = [column.name];
    column.isRedefined = !!column.definition;
    column.definition = definition;
    column.reference = undefined;
    for (const kind of ["key", "unique", "index"] as const) {
      const exists = this.constraints.some(({ now }) => isPlain(now, kind, columns));
      if (definition[kind] && !exists) this.add({ kind, name: "", columns });
    }
    if (!definition.reference) return;
    const { table, column: references, ...options } = definition.reference;
    known(options, "name", "onDelete", "onUpdate");
    const existing = this.constraints.find(({ now }) => isPlain(now, "foreign", columns));
    const wanted = foreignKey(columns, table, { ...options, references });
    if (existing && isMetBy(wanted, existing.now as ForeignKey)) {
      column.reference = existing;
    } else {
      this.#remove((now) => isPlain(now, "foreign", columns));
      column.reference = this.add(wanted);
    }
  }

  #changeColumn(column: DraftColumn, definition: ColumnDefinition): void {
    if (definition.generated || column.definition?.generated || column.old?.description.generated) {
      throw new MigrationException(
        `column "${column.name}" cannot be changed to or from a generated one: drop it and add it`,
      );
    }
    // New values replace a hand-written list too. With any other type, that list is a check.
    const listed = definition.type === "enum" && column.old?.description.type === "enum";
    this.#remove((now) =>
      now.kind === "check" && sameNames(now.columns, [column.name]) &&
      (now.ofType || listed && this.#listsValues(now.sql))
    );
    this.#define(column, definition);
  }

  #listsValues(sql: string): boolean {
    return readAllowedValues(standardSyntax(this.dialect), sql) !== undefined;
  }

  #renameColumn(column: DraftColumn, to: string): void {
    const from = column.name;
    column.name = this.#freeColumnName(to, column);
    const rename = (names: readonly string[]) => names.map((name) => name === from ? to : name);
    const renameIn = (sql: string) => renameInSql(this.dialect, sql, from, to);
    const references = this.columns.flatMap(({ reference }) => reference ?? []);
    for (const each of new Set([...this.constraints, ...references])) {
      const now = { ...each.now, columns: rename(each.now.columns) };
      if (now.kind === "check") now.sql = renameIn(now.sql);
      if ("partsSql" in now) now.partsSql &&= renameIn(now.partsSql);
      if (now.where) now.where = renameIn(now.where);
      if (this.#refersToItself(now)) now.references = rename(now.references);
      each.now = now;
    }
    for (const each of this.columns) {
      const generated = each.definition?.generated;
      if (generated) each.definition = { ...each.definition!, generated: renameIn(generated) };
    }
  }

  #dropColumn(column: DraftColumn): void {
    const { name } = column;
    if (this.key?.includes(name) && this.key.length > 1) {
      throw new MigrationException(`column "${name}" is part of the primary key: dropKey() first`);
    }
    this.#remove(({ columns }) => columns.includes(name));
    if (
      this.constraints.some(({ now }) => this.#refersToItself(now) && now.references.includes(name))
    ) {
      throw new MigrationException(`a foreign key refers to column "${name}"`);
    }
    this.columns = this.columns.filter((each) => each !== column);
  }

  #refersToItself(constraint: Constraint): constraint is ForeignKey {
    return constraint.kind === "foreign" && constraint.table === this.name;
  }

  #remove(matches: (constraint: Constraint) => boolean | undefined): void {
    this.constraints = this.constraints.filter(({ now }) => !matches(now));
  }

  /** A string is a name if something has that name, and otherwise a column. */
  #find(kind: Constraint["kind"], target: ColumnNames | undefined): DraftConstraint {
    const all = this.constraints.filter(({ now }) =>
      now.kind === kind && !(now.kind === "check" && now.ofType)
    );
    const named = all.filter(({ now }) => target === undefined || target && now.name === target);
    const found = named.length > 0
      ? named
      : all.filter(({ now }) => sameNames(now.columns, [target!].flat()));
    if (found.length === 1) return found[0];
    const what = `${TITLES[kind]}${target === undefined ? "" : ` ${JSON.stringify(target)}`}`;
    const names = (found.length > 0 ? found : all).map(({ now }) => now.name || `(${now.columns})`);
    if (found.length > 1) {
      throw new MigrationException(`${what} could be any of: ${names.join(", ")}`);
    }
    throw new MigrationException(
      `it has no ${what}${names.length ? `, only: ${names.join(", ")}` : ""}`,
    );
  }

  #freeColumnName(name: string, owner?: DraftColumn): string {
    checkNewName(this.engine, name);
    const other = this.columns.find((each) => each !== owner && clash(each.name, name));
    if (other) throw new MigrationException(`it already has a column "${other.name}"`);
    return name;
  }

  /** An old name stays taken, so that renames can run in any order. */
  #freeConstraintName(name: string, owner?: DraftConstraint): string {
    checkNewName(this.engine, name);
    const taken = this.constraints.some((each) =>
      each !== owner && [each.now, each.old].some((used) => used && clash(used.name, name))
    );
    if (taken) throw new MigrationException(`it already has an index or a constraint "${name}"`);
    return name;
  }
}

export function sameNames(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && a.every((name, index) => name === b[index]);
}

function isPlain(constraint: Constraint, kind: Constraint["kind"], columns: string[]): boolean {
  const special = "special" in constraint && constraint.special;
  return constraint.kind === kind && !special && sameNames(constraint.columns, columns);
}

/** Whether a foreign key has all that another one asks for. */
function isMetBy(wanted: ForeignKey, existing: ForeignKey): boolean {
  return (wanted.references.length === 0 || sameNames(wanted.references, existing.references)) &&
    (["table", "name", "onDelete", "onUpdate"] as const)
      .every((option) => !wanted[option] || wanted[option] === existing[option]);
}
