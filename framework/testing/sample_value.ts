import type { ColumnDescription } from "../../query_builders/mod.ts";

const FIRST_DAY = Date.UTC(2020, 0, 1);
const DAY = 86_400_000;

/** The value number `n`, from 1, that fits a column. Different numbers give different values. */
export function sampleValue(name: string, column: ColumnDescription, n: number): unknown {
  if (column.array) return [sampleValue(name, { ...column, array: false }, n)];
  const instant = new Date(FIRST_DAY + (n - 1) * DAY);
  switch (column.type) {
    case "integer":
    case "bigint":
    case "float":
      return n;
    case "decimal": {
      const hasWholePart = column.precision === undefined || column.precision > (column.scale ?? 0);
      return hasWholePart ? `${n}` : `0.${`${n}`.padStart(column.scale ?? 0, "0")}`;
    }
    case "boolean":
      return n % 2 === 0;
    case "string":
    case "text": {
      const text = /e_?mail/i.test(name) ? `user${n}@example.com` : `${name.toLowerCase()}-${n}`;
      return text.length <= (column.length ?? Infinity) ? text : n.toString(36);
    }
    case "uuid":
      return `00000000-0000-4000-8000-${`${n}`.padStart(12, "0")}`;
    case "enum":
      // MySQL cannot list values that have emoji, and takes "1" for the first.
      return column.values?.[(n - 1) % column.values.length] ?? "1";
    case "date":
      return instant.toISOString().slice(0, 10);
    case "time":
      return new Date(n * 1000).toISOString().slice(11, 19);
    case "instant":
      return instant;
    case "json":
      return n === 1 ? {} : { n };
    case "bytes":
      return new TextEncoder().encode(n.toString(36));
    case "unknown":
      return `${n}`;
  }
}
