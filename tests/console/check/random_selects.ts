// Makes varied SELECTs over any schema, to compare their types with the values that they give.
import type { DialectName, SchemaDescription } from "../../../query_builders/mod.ts";

type Sort = "number" | "text" | "other";

/** Something to select from: a table, a sub-query or a join. */
interface Source {
  readonly sql: string;
  readonly columns: readonly { sql: string; sort: Sort }[];
}

const SORTS: Record<string, Sort> = {
  integer: "number",
  bigint: "number",
  float: "number",
  decimal: "number",
  string: "text",
  text: "text",
};

/** Each `#` is a number, `$` a text and `~` any column. Not every engine takes every form. */
const FORMS: Record<Sort, string[]> = {
  number: [
    ...["# + #", "# * #", "-#", "# / 2", "# / nullif(#, 1)", "# % 3", "abs(#)", "round(#)"],
    ...["floor(#)", "length($)", "coalesce(#, 0)", "coalesce(#, #)", "nullif(#, 1)", "7", "1.5"],
    ...["CASE WHEN ~ IS NULL THEN 0 ELSE # END", "CASE WHEN # > 1 THEN # END", "greatest(#, #)"],
    ...["CAST(# AS decimal(20, 2))", "row_number() OVER ()", "sum(#) OVER ()", "lag(#) OVER ()"],
    ...["min(#) OVER (ROWS BETWEEN 2 PRECEDING AND 1 PRECEDING)", "count(~) OVER ()", "# + ?"],
  ],
  text: [
    ...["upper($)", "trim($)", "substr($, 2, 3)", "replace($, 'a', $)", "concat($, $)", "'x'"],
    ...["coalesce($, 'none')", "nullif($, 'a')", "CAST(# AS char(30))", "coalesce(?, $)"],
  ],
  other: [
    ...["# > #", "~ IS NULL", "$ LIKE 'a%'", "# IN (1, #)", "# BETWEEN 1 AND #", "NOT (# = 1)"],
    ...["# > 1 OR $ = 'a'", "$ || $", "NULL", "CURRENT_TIMESTAMP", "CURRENT_DATE", "?", "~", "~"],
  ],
};
const AGGREGATES: Record<Sort, string[]> = {
  number: ["count(*)", "count(~)", "sum(#)", "avg(#)", "max(#)", "coalesce(sum(#), 0)", "#"],
  text: ["min($)", "group_concat($)", "string_agg($, ',')", "max($) FILTER (WHERE # < 0)"],
  other: ["max(~)", "array_agg(~)", "count(*) > 1"],
};
const JOINS = ["JOIN", "JOIN", "LEFT JOIN", "LEFT JOIN", "RIGHT JOIN", "FULL JOIN"];

/** Some of the statements are not valid, and each `?` takes a 1. */
export function randomSelects(
  { tables }: SchemaDescription,
  dialect: DialectName,
  seed: number,
  count: number,
): string[] {
  const below = (limit: number) => (seed = seed * 48_271 % 2_147_483_647) % limit;
  const pick = <T>(list: readonly T[]) => list[below(list.length)];
  const oneIn = (odds: number) => below(odds) === 0;
  const quote = (name: string) => dialect === "mysql" ? `\`${name}\`` : `"${name}"`;
  let aliases = 0;

  function single(depth: number): Source {
    const alias = `t${aliases++}`;
    if (depth > 0 && oneIn(3)) {
      const sorts = [pick(["text", "other"] as const), "number"] as const;
      const columns = sorts.map((sort, index) => ({ sql: `${alias}.c${index}`, sort }));
      return { sql: `(${query(sorts, depth - 1)}) ${alias}`, columns };
    }
    const [name, table] = pick(Object.entries(tables));
    const columns = Object.entries(table.columns).map(([name, { type, array }]) => ({
      sql: `${alias}.${quote(name)}`,
      sort: !array && SORTS[type] || "other" as const,
    }));
    return { sql: `${quote(name)} ${alias}`, columns };
  }

  function joined(depth: number): Source {
    let left = single(depth);
    for (let more = pick([0, 1, 1, 2]); more > 0; more--) {
      const right = single(depth);
      const on = `${fill("#", left)} = ${fill("#", right)}`;
      const sql = `${left.sql} ${pick(JOINS)} ${right.sql} ON ${on}${oneIn(4) ? " + 1" : ""}`;
      left = { sql, columns: [...left.columns, ...right.columns] };
    }
    return left;
  }

  function fill(form: string, { columns }: Source): string {
    return form.replace(/[#$~]/g, (mark) => {
      const fitting = columns.filter(({ sort }) =>
        mark === "~" || sort === (mark === "#" ? "number" : "text")
      );
      return pick(fitting)?.sql ?? (mark === "#" ? "1" : "'a'");
    });
  }

  function select(sorts: readonly Sort[], depth: number): string {
    const from = joined(depth);
    const isGrouped = oneIn(4);
    const group = isGrouped && !oneIn(3) && fill(pick(["#", "$", "coalesce(#, 0)"]), from);
    const items = sorts.map((sort, index) => {
      const plain = { number: "#", text: "$", other: "~" }[sort];
      if (isGrouped && group && sort === "other" && index === 0) return group;
      if (isGrouped) return fill(pick(AGGREGATES[sort]), from);
      if (depth > 0 && oneIn(12)) return `(${select([sort], 0)}${pick(["", " LIMIT 1"])})`;
      return fill(oneIn(2) ? plain : pick(FORMS[sort]), from);
    });
    const where = fill(pick(["", "", "", " WHERE 1 = 0", " WHERE ~ IS NOT NULL"]), from);
    const rollup = dialect === "mysql" ? `${group} WITH ROLLUP` : `ROLLUP (${group})`;
    const groupBy = group ? ` GROUP BY ${oneIn(3) ? rollup : group}` : "";
    const list = items.map((item, index) => `${item} AS c${index}`).join(", ");
    return `SELECT ${list} FROM ${from.sql}${where}${groupBy}`;
  }

  function query(sorts: readonly Sort[], depth: number): string {
    const first = select(sorts, depth);
    if (oneIn(8)) {
      return `WITH w AS (${first}) SELECT w.* FROM (SELECT 1 AS n) o ${pick(JOINS)} w ON n = 2`;
    }
    if (!oneIn(5)) return first;
    return `${first} ${pick(["UNION", "UNION ALL", "EXCEPT", "INTERSECT"])} ${select(sorts, 0)}`;
  }

  return Array.from(
    { length: count },
    () => query([pick(["other", "text"] as const), "number", "text"], 1),
  );
}
