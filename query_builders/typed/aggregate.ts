import { parseInstant } from "../../internal/instants.ts";
import { SqlFragment } from "../fragments/fragment.ts";
import type { ColumnDescription } from "../schema/description.ts";
import { type SqlWriter, WRITE } from "../writing/sql_writer.ts";

/** A call such as `COUNT(*)`, from `queries.count()`. It means the same as its text. */
export class Aggregate<Text extends string = string> extends SqlFragment {
  /** Made by `count`, `sum`, `min`, `max` and `avg`. */
  constructor(
    /** Its SQL. */
    readonly text: Text,
  ) {
    super();
  }

  /** Names it as a column of the result. */
  as<Name extends string>(name: Name): `${Text} AS ${Name}` {
    return `${this.text} AS ${name}`;
  }

  /** @internal */
  override [WRITE](writer: SqlWriter): void {
    writer.bare(this.text);
  }
}

/** The parts of a text that is one aggregate call, as `SUM(a)` is and `SUM(a) / SUM(b)` is not. */
export function parseAggregate(text: string) {
  const match = /^(count|sum|min|max|avg)\((distinct )?(.*)\)$/is.exec(text);
  if (!match) return undefined;
  const [, name, distinct = "", argument] = match;
  let depth = 0;
  for (const character of argument) {
    if (character === "(") depth++;
    else if (character === ")" && --depth < 0) return undefined;
  }
  return { name: name.toLowerCase(), distinct, argument };
}

/** What an aggregate of a column holds. */
export function describeAggregate(name: string, column: ColumnDescription): ColumnDescription {
  if (name === "min" || name === "max") return column;
  if (name === "count") return { type: "integer" };
  const exact = name === "sum" && ["integer", "bigint", "decimal"].includes(column.type);
  return { type: exact ? column.type : "float", scale: column.scale, generated: true };
}

/** What a COALESCE or a CASE of times holds. Some of them may be literals, or the current time. */
export function describeChoice(
  text: string,
  describe: (argument: string) => ColumnDescription,
): ColumnDescription | undefined {
  const choices = /^CASE\s.*\sEND$/is.test(text)
    ? text.match(/(?<=\s(?:THEN|ELSE)\s).*?(?=\s(?:WHEN\s|ELSE\s|END$))/gis)
    : /^(?:COALESCE|IFNULL)\(([^()]*)\)$/i.exec(text)?.[1].split(",");
  const isConstant = (it: string) =>
    /^(?:CURRENT_TIMESTAMP|NULL)$/i.test(it) ||
    it[0] === "'" && !Number.isNaN(+parseInstant(it.slice(1, -1)));
  const columns = choices?.map((it) => it.trim()).filter((it) => !isConstant(it)) ?? [];
  if (columns.length === 0 || columns.some((it) => describe(it).type !== "instant")) {
    return undefined;
  }
  // With a vendor's type, the codec allows for each form that a time may have. It repeats the SQL
  // to do so, which would repeat a `?`.
  return { type: "instant", vendorType: text.includes("?") ? undefined : "text" };
}
