import type { DialectName } from "../../query_builders/dialect.ts";
import type { ColumnKind } from "../../query_builders/schema/description.ts";
import { MigrationException } from "../migration_exception.ts";
import type { ColumnBuilder } from "./column_builder.ts";
import type { ReferenceOptions } from "./table_options.ts";

/** What a migration said about a column, before it is checked. */
export interface ColumnDefinition {
  readonly type: ColumnKind;
  readonly length?: number;
  readonly precision?: number;
  readonly scale?: number;
  readonly values?: readonly string[];
  readonly vendor?: string | Readonly<Partial<Record<DialectName, string>>>;
  /** The key that gives the column its type. */
  readonly reference?: ReferenceOptions & { readonly table: string };
  readonly autoIncrement?: boolean;
  readonly nullable?: boolean;
  readonly default?: { readonly value: unknown } | { readonly sql: string } | "now";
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

  default(value: Value): Column<Value> {
    return this.#with({ default: { value } });
  }

  defaultNow(): Column<Value> {
    return this.#with({ default: "now" });
  }

  defaultSql(sql: string): Column<Value> {
    return this.#with({ default: { sql: checkSql(sql) } });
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
