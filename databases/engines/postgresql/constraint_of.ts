import type { ConstraintDetails } from "../../database_exception.ts";

interface Fields {
  code?: string;
  table?: string;
  constraint?: string;
  column?: string;
  detail?: string;
  message: string;
}

const NAME = /"(?:[^"]|"")+"|[^\s,()"]+/g;
/** `Key (a, "B")=(1, 2) already exists`, in any language. An index on an expression does not match. */
const KEY = new RegExp(`^[^(]*\\(((?:${NAME.source})(?:, (?:${NAME.source}))*)\\)=\\(`);

/** postgres.js has the server's fields on the error, and deno-postgres under `fields`. */
function fieldsOf(error: Error & { fields?: Fields }): Fields {
  const own = error as Error & Record<string, string | undefined>;
  const { table_name: table, constraint_name: constraint, column_name: column, code, detail } = own;
  return error.fields ?? { code, table, constraint, column, detail, message: error.message };
}

export function constraintOf(error: Error): ConstraintDetails {
  const { code, table, constraint, column, detail = "", message } = fieldsOf(error);
  if (column) return { table, constraint, columns: [column] };
  // When a parent row is deleted, the detail names the parent's key, which is not in `table`.
  const namesOwnKey = code === "23505" || code === "23P01" ||
    message.startsWith("insert or update");
  const columns = (namesOwnKey ? KEY.exec(detail)?.[1] : undefined)?.match(NAME)
    ?.map((name) => name.startsWith('"') ? name.slice(1, -1).replaceAll('""', '"') : name);
  return { table, constraint, columns };
}
