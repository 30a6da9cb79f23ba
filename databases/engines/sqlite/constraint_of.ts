import type { ConstraintDetails } from "../../database_exception.ts";

/** SQLite tells only in its message, and says nothing of a foreign key. */
export function constraintOf({ message }: Error): ConstraintDetails {
  const [, kind, subject] = /^(.+?) constraint failed: ([^]+)/.exec(message) ?? [];
  if (!subject) return {};
  // A CHECK without a name is reported by its expression.
  if (kind === "CHECK") return /^[\p{L}\d_]+$/u.test(subject) ? { constraint: subject } : {};
  const index = /^index '([^]*)'$/.exec(subject)?.[1];
  if (index) return { constraint: index.replaceAll("''", "'") };
  const table = subject.slice(0, subject.indexOf("."));
  return { table, columns: subject.slice(table.length + 1).split(`, ${table}.`) };
}
