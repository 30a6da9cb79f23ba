import { checkName } from "../dialect.ts";
import { type SqlFragment, WrittenFragment } from "./fragment.ts";

/**
 * A table, column or alias whose name may come from a user. It is always quoted, so it is never
 * read as SQL and keeps its case. A dot is part of a name: qualify with further arguments.
 *
 * @example
 * ```ts
 * import { identifier } from "@opulent/framework/query_builders";
 *
 * identifier("u", "first name").getSql(); // "u"."first name"
 * ```
 */
export function identifier(name: string, ...more: string[]): SqlFragment {
  const names = [name, ...more].map(checkName);
  return new WrittenFragment((writer) => {
    writer.add(names.map((part) => writer.dialect.quoteIdentifier(part)).join("."));
  });
}
