import * as builders from "../../../query_builders/mod.ts";
import { evaluate, type Factories } from "../evaluate.ts";
import type { Facts } from "../facts.ts";
import type { Report } from "../report.ts";
import { checkMappers } from "./check_mappers.ts";
import { checkStatements, type SqlContext } from "./check_statements.ts";
import { OwnTables } from "./own_tables.ts";

const PASTED = "This value is pasted into SQL, so a request could change the statement: " +
  "bind it with a placeholder or the sql tag";

/** The dialect is missing if no database is set. */
export type SqlOptions = Partial<Omit<SqlContext, "factories" | "ownTables">>;

/** Checks all the SQL that was found in an app. */
export async function checkSql(
  report: Report,
  { statements, mappers, pastes, tables }: Facts,
  { dialect, ...options }: SqlOptions,
): Promise<void> {
  for (const { span, call } of pastes) report.warn(span, PASTED, call);
  if (!dialect) {
    for (const { span } of [...statements, ...mappers]) {
      report.cannotJudge(span, "no database is set");
    }
    return;
  }
  const factories = factoriesFor(dialect, tables);
  const context: SqlContext = {
    ...options,
    dialect,
    factories,
    ownTables: new OwnTables(statements),
  };
  await checkStatements(report, statements, context);
  await checkMappers(report, mappers, context);
}

function factoriesFor(dialect: builders.Dialect, tables: Facts["tables"]): Factories {
  const typed = tables.map((each) =>
    builders.queriesFor({ tables: evaluate(each) } as builders.SchemaDescription, dialect)
  );
  return ({ name, tables }) => {
    if (tables !== undefined) return typed[tables];
    if (name === "ITypedConditionFactory") return builders.queriesFor({ tables: {} }).is;
    if (name === "QueryBuilder") return new builders.QueryBuilder(dialect);
    return Reflect.construct(Reflect.get(builders, name), []);
  };
}
