import type { DialectName } from "../../query_builders/dialect.ts";
import type { ColumnKind } from "../../query_builders/schema/description.ts";
import { MigrationException } from "../migration_exception.ts";
import type { ReferenceOptions } from "./table_options.ts";

/**
 * One column's definition. It is NOT NULL unless it says `nullable()`. Each method gives a new
 * definition, so one can be reused for several columns.
 */
export interface ColumnBuilder<Value = unknown> {
  /** Allows NULL. */
  nullable(): ColumnBuilder<Value | null>;
  /** In `changeColumn`, says that the column no longer allows NULL. */
  notNull(): ColumnBuilder<Exclude<Value, null>>;
  /** The value for a row that is inserted without this column. */
  default(value: Value): ColumnBuilder<Value>;
  /** Defaults to the time of the insert. For a date, that is the day in UTC. */
  defaultNow(): ColumnBuilder<Value>;
  /** Makes a trusted SQL expression the default. */
  defaultSql(sql: string): ColumnBuilder<Value>;
  /** In `changeColumn`, says that the column loses its default or its numbering. */
  noDefault(): ColumnBuilder<Value>;
  /** Computes the column from a trusted SQL expression, and stores the result. */
  generated(sql: string): ColumnBuilder<Value>;
  /** Makes this column the primary key. */
  primary(): ColumnBuilder<Value>;
  /** Adds a unique key on this column. */
  unique(): ColumnBuilder<Value>;
  /** Adds an index on this column. */
  index(): ColumnBuilder<Value>;
}

/** What a migration said about a column, before it is checked. */
export interface ColumnDefinition {
  readonly type: ColumnKind;
  readonly length?: number;
  readonly precision?: number;
  readonly scale?: number;
  readonly hasStatedScale?: boolean;
  readonly values?: readonly string[];
  readonly vendor?: string | Readonly<Partial<Record<DialectName, string>>>;
  /** The key that gives the column its type. */
  readonly reference?: ReferenceOptions & { readonly table: string };
  readonly autoIncrement?: boolean;
  readonly nullable?: boolean;
  readonly default?: { readonly value: unknown } | { readonly sql: string } | "now" | "none";
  readonly generated?: string;
  readonly key?: boolean;
  readonly unique?: boolean;
  readonly index?: boolean;
  /** For a changed column, the expression that gives its new values. */
  readonly using?: string;
}

export class Column<Value> implements ColumnBuilder<Value> {
  constructor(readonly definition: ColumnDefinition) {}

  nullable(): Column<Value | null> {
    return this.#with({ nullable: true });
  }

  notNull(): Column<Exclude<Value, null>> {
    return this.#with({ nullable: false });
  }

  default(value: Value): Column<Value> {
    return this.#with({ default: { value } });
  }

  defaultNow(): Column<Value> {
    return this.#with({ default: "now" });
  }

  defaultSql(sql: string): Column<Value> {
    return this.#with({ default: { sql: checkSql(sql) } });
  }

  noDefault(): Column<Value> {
    return this.#with({ default: "none" });
  }

  generated(sql: string): Column<Value> {
    return this.#with({ generated: checkSql(sql) });
  }

  primary(): Column<Value> {
    return this.#with({ key: true });
  }

  unique(): Column<Value> {
    return this.#with({ unique: true });
  }

  index(): Column<Value> {
    return this.#with({ index: true });
  }

  #with<Next>(change: Partial<ColumnDefinition>): Column<Next> {
    return new Column({ ...this.definition, ...change });
  }
}

export function definitionOf(name: string, column: ColumnBuilder): ColumnDefinition {
  if (column instanceof Column) return column.definition;
  throw new MigrationException(`column "${name}" needs a type, such as t.text()`);
}

export function checkSql(sql: string): string {
  if (typeof sql === "string" && sql.trim() !== "") return sql;
  throw new MigrationException("an expression must be SQL text");
}
