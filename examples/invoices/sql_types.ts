// deno-fmt-ignore-file
// deno-lint-ignore-file
// Written by check --write from what the database says of the app's SQL. Do not edit.
import type { ParamType } from "@opulent/framework";

export type Value<T> = T | null | readonly [unknown, ParamType];
export type QueryValues = readonly unknown[] | Readonly<Record<string, unknown>>;

declare module "@opulent/framework" {
  interface Statements {
    "SELECT c.name, count(*) AS invoices, sum(i.total) AS billed,\n      sum(CASE WHEN i.status = 'paid' THEN 0 ELSE i.total END) AS unpaid\n    FROM invoices i JOIN customers c ON c.id = i.customer_id\n    WHERE i.organisation_id = ?\n    GROUP BY c.id, c.name\n    ORDER BY billed DESC, c.name": {
      row: {
        name: string;
        invoices: number;
        billed: number;
        unpaid: number;
      };
      values: readonly [unknown];
    };
  }
}
