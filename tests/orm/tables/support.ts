import { type IConnection, readSchema } from "../../../databases/mod.ts";
import { defineModel } from "../../../orm/mod.ts";

/** A model of tables that a test has just made, whose schema is known only at run time. */
// deno-lint-ignore no-explicit-any
export async function modelOf(db: IConnection, definitions: object): Promise<any> {
  return defineModel(await readSchema(db), definitions as never);
}

/** Each row of a query as one text, sorted. */
export async function rowsOf(db: IConnection, sql: string): Promise<string[]> {
  return (await db.query(sql)).map((row) => Object.values(row).join(" ")).sort();
}
