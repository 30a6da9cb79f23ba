import type { Constraint } from "../../databases/schema/catalog.ts";
import { findName, tokenize, unquote } from "../../databases/schema/sql_tokens.ts";
import type { Dialect } from "../../query_builders/dialect.ts";
import { clash } from "./names.ts";
import type { NewConstraint, TablePlan } from "./schema_engine.ts";

// The DDL that the engines have in common.

function nameList(dialect: Dialect, names: readonly string[]): string {
  return `(${names.map(dialect.quoteIdentifier).join(", ")})`;
}

function partsSql(dialect: Dialect, constraint: Constraint): string {
  const sql = "partsSql" in constraint && constraint.partsSql;
  return sql ? `(${sql})` : nameList(dialect, constraint.columns);
}

/** A constraint as it stands in `CREATE TABLE` or after `ADD`. A plain index is MySQL's form. */
export function constraintSql(dialect: Dialect, constraint: Constraint): string {
  const quote = dialect.quoteIdentifier;
  const columns = partsSql(dialect, constraint);
  if (constraint.kind === "key") return `PRIMARY KEY ${columns}`;
  const name = quote(constraint.name);
  if (constraint.kind === "check") return `CONSTRAINT ${name} CHECK (${constraint.sql})`;
  if (constraint.kind === "unique") return `CONSTRAINT ${name} UNIQUE ${columns}`;
  if (constraint.kind !== "foreign") return `INDEX ${name} ${columns}`;
  const { table, references, onDelete, onUpdate } = constraint;
  return words(
    `CONSTRAINT ${name} FOREIGN KEY ${columns}`,
    `REFERENCES ${quote(table)} ${nameList(dialect, references)}`,
    onDelete && `ON DELETE ${onDelete.toUpperCase()}`,
    onUpdate && `ON UPDATE ${onUpdate.toUpperCase()}`,
  );
}

export function createIndexSql(
  dialect: Dialect,
  table: string,
  index: NewConstraint,
  manner?: "CONCURRENTLY",
): string {
  const quote = dialect.quoteIdentifier;
  return words(
    index.kind === "index" ? "CREATE INDEX" : "CREATE UNIQUE INDEX",
    manner,
    `${quote(index.name)} ON ${quote(table)} ${partsSql(dialect, index)}`,
    index.where && `WHERE ${index.where}`,
  );
}

export function createTableSql(dialect: Dialect, table: string, items: readonly string[]): string {
  return `CREATE TABLE ${dialect.quoteIdentifier(table)} (\n  ${items.join(",\n  ")}\n)`;
}

/** The old and new name of each renamed column. */
export function renamedColumns({ columns }: TablePlan): [from: string, to: string][] {
  return columns.flatMap(({ name, old }) => old && old.name !== name ? [[old.name, name]] : []);
}

/** One statement for each rename. Swapped or reused names go through temporary ones. */
export function renameColumnsSql(
  dialect: Dialect,
  table: string,
  renames: readonly [from: string, to: string][],
): string[] {
  const quote = dialect.quoteIdentifier;
  const steps = renames.some(([, to]) => renames.some(([from]) => clash(from, to)))
    ? [
      ...renames.map(([from], index) => [from, spareName(index)]),
      ...renames.map(([, to], index) => [spareName(index), to]),
    ]
    : renames;
  return steps.map(([from, to]) =>
    `ALTER TABLE ${quote(table)} RENAME COLUMN ${quote(from)} TO ${quote(to)}`
  );
}

/** An expression with a column under another name. */
export function renameInSql(dialect: Dialect, sql: string, from: string, to: string): string {
  return tokenize(dialect, sql).reduceRight((text, token, index, tokens) => {
    const isName = token.text[0] !== "'" && tokens[index + 1]?.text !== "(";
    if (!isName || !findName([from], unquote(token.text))) return text;
    return text.slice(0, token.start) + dialect.quoteIdentifier(to) + text.slice(token.end);
  }, sql);
}

export function spareName(number: number): string {
  return `opulent_renaming_${number}`;
}

/** Joins the parts that are present. */
export function words(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join(" ");
}
