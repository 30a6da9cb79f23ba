import type {
  CatalogColumn,
  CatalogTable,
  Constraint,
  ForeignKey,
} from "../../databases/schema/catalog.ts";
import { MigrationException } from "../migration_exception.ts";
import { CHECKED_SINCE, checkOmissions } from "./check_omissions.ts";
import { toSpec } from "./column_spec.ts";
import { makeName } from "./names.ts";
import type { ColumnSpec, PlannedColumn, TablePlan } from "./schema_engine.ts";
import { type DraftColumn, sameNames, type TableDraft } from "./table_draft.ts";

/** What a plan must know of the rest of the database. */
export interface Surroundings {
  /** The other tables that new foreign keys refer to. */
  readonly parents: ReadonlyMap<string, CatalogTable | undefined>;
  readonly takenNames: readonly string[];
  /** The creation date of the migration that is running, if one is. */
  readonly created?: Date;
}

/** Completes a draft with what its changes imply, checks it as a whole, and gives the difference. */
export function planTable(draft: TableDraft, surroundings: Surroundings): TablePlan {
  const { parents, takenNames, created } = surroundings;
  const { name, old } = draft;
  if (draft.columns.length === 0) throw new MigrationException("a table needs a column");
  const references = draft.columns.flatMap(({ reference }) => reference ?? []);
  for (const each of new Set([...draft.constraints, ...references])) {
    if (each.now.kind !== "foreign" || each.old && !references.includes(each)) continue;
    each.now = withTarget(draft, each.now, parents);
  }
  const columns = draft.columns.map((column) => ({
    name: column.name,
    old: column.old,
    spec: column.definition && {
      ...specOf(draft, column, parents),
      collation: targetOf(draft, column, parents)?.collation,
      using: column.definition.using,
      hasStatedScale: column.definition.hasStatedScale,
    },
  }));
  checkKeys(draft, columns);
  draft.columns.forEach(({ name, old, definition, isRedefined, reference }, index) => {
    if (!old || !definition || isRedefined || created && created < CHECKED_SINCE) return;
    const adds = definition.unique || definition.index || reference && !reference.old;
    checkOmissions(draft.engine, { name, old, spec: columns[index].spec! }, definition, !!adds);
  });
  indexForeignKeys(draft);

  const ownNames = [...old?.constraints ?? [], ...draft.constraints.map(({ now }) => now)];
  const taken = new Set(
    [...takenNames, ...ownNames.map(({ name }) => name)].map((name) => name.toLowerCase()),
  );
  const freeName = (columns: readonly string[], suffix: string) => {
    const made = makeName([name, ...columns], suffix, (name) => taken.has(name.toLowerCase()));
    taken.add(made.toLowerCase());
    return made;
  };
  const added = draft.constraints.filter(({ old }) => !old).map(({ now }) =>
    now.name || now.kind === "key" ? now : { ...now, name: freeName(now.columns, now.kind) }
  );
  const kept = draft.constraints.flatMap(({ old, now }) => old ? [{ old, now }] : []);
  return {
    name,
    old,
    columns,
    droppedColumns: old?.columns.filter((each) => !columns.some(({ old }) => old === each)) ?? [],
    // A foreign key comes after the key that it may refer to.
    added: added.toSorted((a, b) => Number(a.kind === "foreign") - Number(b.kind === "foreign")),
    dropped: old?.constraints.filter((each) => !kept.some(({ old }) => old === each)) ?? [],
    kept,
    freeName,
  };
}

/** Fills in the columns that a foreign key refers to, and checks that they are a key. */
function withTarget(
  draft: TableDraft,
  foreignKey: ForeignKey,
  parents: Surroundings["parents"],
): ForeignKey {
  const { table, columns } = foreignKey;
  const refuse = (reason: string) =>
    new MigrationException(`(${columns.join(", ")}) cannot refer to "${table}": ${reason}`);
  const constraints = table === draft.name
    ? draft.constraints.map(({ now }) => now)
    : parents.get(table)?.constraints;
  if (!constraints) throw refuse("there is no such table. Create it first, or add the key later");
  const references = foreignKey.references.length > 0
    ? foreignKey.references
    : constraints.find(({ kind }) => kind === "key")?.columns;
  if (!references) throw refuse("it has no primary key");
  const listed = `(${references.join(", ")})`;
  const isKey = constraints.some((each) =>
    each.kind !== "index" && isFullIndex(each) && sameNames(each.columns, references)
  );
  if (!isKey) throw refuse(`${listed} is not its primary key or a unique key`);
  if (references.length !== columns.length) throw refuse(`its key is ${listed}`);
  return { ...foreignKey, references };
}

function specOf(
  draft: TableDraft,
  column: DraftColumn,
  parents: Surroundings["parents"],
  path: readonly DraftColumn[] = [],
): ColumnSpec {
  const { name, definition, reference } = column;
  if (path.includes(column)) {
    throw new MigrationException(`column "${name}" refers to itself, so it has no type`);
  }
  if (!reference) return toSpec(name, definition!, draft.dialect.name);
  const foreignKey = reference.now as ForeignKey;
  const own = foreignKey.table === draft.name ? draft.column(foreignKey.references[0]) : undefined;
  const like = targetOf(draft, column, parents, foreignKey);
  const parent = own?.definition
    ? specOf(draft, own, parents, [...path, column])
    : { ...like!.description, default: undefined, generated: undefined, like };
  return toSpec(name, definition!, draft.dialect.name, parent);
}

/** The existing column that a column refers to, by one of the table's foreign keys. */
function targetOf(
  draft: TableDraft,
  { name }: DraftColumn,
  parents: Surroundings["parents"],
  foreignKey = draft.constraints.map(({ now }) => now)
    .find((now): now is ForeignKey => now.kind === "foreign" && now.columns.includes(name)),
): CatalogColumn | undefined {
  if (!foreignKey) return undefined;
  const { table, columns, references } = foreignKey;
  const target = references[columns.indexOf(name)];
  if (table === draft.name) return draft.column(target).old;
  return parents.get(table)?.columns.find(({ name }) => name === target);
}

/** Checks only what the changes touch, since a table that we did not make may break these rules. */
function checkKeys(draft: TableDraft, columns: readonly PlannedColumn[]): void {
  const key = draft.constraints.find(({ now }) => now.kind === "key");
  const oldKey = draft.old?.constraints.find(({ kind }) => kind === "key");
  for (const { name, old, spec } of columns) {
    const refuse = (reason: string) => new MigrationException(`column "${name}" ${reason}`);
    const { nullable, autoIncrement } = spec ?? old!.description;
    if (nullable && key?.now.columns.includes(name)) {
      throw refuse("is in the primary key, so it cannot be nullable");
    }
    const touched = spec || key?.old !== oldKey && oldKey?.columns.includes(old!.name);
    if (autoIncrement && touched && !sameNames(draft.key ?? [], [name])) {
      throw refuse("is numbered by the database, so it must be the whole primary key");
    }
    const setsNull = draft.constraints.some(({ old, now }) =>
      (spec || !old) && now.kind === "foreign" && now.columns.includes(name) &&
      (now.onDelete === "set null" || now.onUpdate === "set null")
    );
    if (setsNull && !nullable) throw refuse('must be nullable() for "set null"');
  }
}

/** Gives an index to each foreign key that is new, or that these changes would leave without one. */
function indexForeignKeys(draft: TableDraft): void {
  const foreignKeys = draft.constraints.filter(({ now }) => now.kind === "foreign")
    .sort((a, b) => b.now.columns.length - a.now.columns.length);
  for (const { old, now } of foreignKeys) {
    if (draft.constraints.some((index) => serves(index.now, now))) continue;
    const lost = old && draft.old!.constraints.filter((index) => serves(index, old));
    if (lost?.length === 0) continue;
    if (lost?.some(({ kind, columns }) => kind === "index" && sameNames(columns, old!.columns))) {
      throw new MigrationException(`the foreign key (${now.columns.join(", ")}) needs its index`);
    }
    draft.add({ kind: "index", name: "", columns: now.columns });
  }
}

function serves(index: Constraint, { columns }: Constraint): boolean {
  return isFullIndex(index) && sameNames(index.columns.slice(0, columns.length), columns);
}

function isFullIndex(constraint: Constraint): boolean {
  return constraint.kind !== "foreign" && constraint.kind !== "check" && !constraint.special;
}
