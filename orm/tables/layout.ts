/** What is known of a table. Nothing here depends on an engine or a connection. */
import type { Row } from "../../databases/driver.ts";
import type {
  ColumnDescription,
  TableDescription,
} from "../../query_builders/schema/description.ts";
import type { EntityMapping } from "../data_mapper.ts";
import type { EntityClass } from "../entity.ts";

/** A column, and the name that criteria and orders give it. */
export interface Column {
  readonly property: string;
  readonly column: string;
  readonly description: ColumnDescription;
  /** The column's value for a property's. */
  toStored(value: unknown): unknown;
}

/** A column, and where an entity keeps it. `get` and `set` deal in the column's values. */
export interface Field extends Column {
  /** Whether `get` and `set` only read and assign the property. */
  readonly isPlain: boolean;
  /** Whether the class leaves the column out. */
  readonly isSealed?: boolean;
  /** The property's value for a column's, if they differ. */
  fromStored?(cell: unknown): unknown;
  get(entity: object): unknown;
  set(entity: object, value: unknown): void;
}

/** A table: a model's, a join table, or a mapper's. */
export interface TableLayout {
  readonly table: string;
  /** Absent for a mapper, which has no schema. Its table may then have any other column. */
  readonly description: TableDescription | undefined;
  readonly fields: readonly Column[];
  readonly key: readonly Column[];
  readonly version: Column | undefined;
  readonly relations: readonly RelationPath[];
  /** Finds a column by the name in criteria or in an order. */
  fieldNamed(name: string): Column | undefined;
}

/** A table whose rows are entities. */
export interface EntityLayout extends TableLayout, EntityMapping {
  readonly version: Field | undefined;
  readonly relations: readonly RelationPath[];
  /** The columns that can be written. */
  toRow(entity: object): Row;
}

/** The way from a table's rows to related ones. */
export interface RelationPath {
  readonly name: string;
  /** One step, or two through a join table. The last leads to the target. */
  readonly steps: readonly Step[];
  readonly target: TableLayout & { readonly type: EntityClass };
  /** For a reference to a parent: its own columns, and the parent's that they hold. */
  readonly reference?: { readonly fields: readonly Field[]; readonly references: readonly Field[] };
}

/** A foreign key, followed in either direction. */
export interface Step {
  readonly from: TableLayout;
  readonly fromColumns: readonly string[];
  readonly to: TableLayout;
  readonly toColumns: readonly string[];
  readonly leadsToParent: boolean;
}

/** The names of some fields' columns. */
export function columnsOf(fields: readonly Column[]): string[] {
  return fields.map(({ column }) => column);
}

/** A column that no property holds, and that goes by its own name. */
export function bareColumn(column: string, description: ColumnDescription): Column {
  return { property: column, column, description, toStored: (value) => value };
}
