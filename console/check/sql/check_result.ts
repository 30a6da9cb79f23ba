import type { Dialect } from "../../../query_builders/dialect.ts";
import type { IRowQuery } from "../../../query_builders/fragments/fragment.ts";
import { suggest } from "../../../views/suggest.ts";
import { type StatedType, type StatementFact, walk } from "../facts.ts";
import type { Place, Report } from "../report.ts";
import { type ColumnType, printType, type Result } from "../rows/results.ts";
import type { Compiled } from "./compile_statement.ts";
import { locate } from "./locate.ts";

interface Fault {
  readonly message: string;
  readonly place?: Place;
}

/** Values that a typed query changes if it converts their column. */
const SAMPLES = [1, "1", "1.5", "2000-01-01T00:00:00.000Z"];

/** Warns of the literals that an enum cannot hold, and gives the faults of a statement's rows. */
export function checkResult(
  report: Report,
  fact: StatementFact,
  { query, sql }: Compiled,
  { columns, strayLiterals }: Result,
  dialect: Dialect,
): Fault[] {
  for (const { text, column: { name, choices = [] } } of fact.doubt ? [] : strayLiterals) {
    const place = locate(report, fact.sql, sql!, { culprit: `'${text}'` }, 0) ?? fact.span;
    const message = `The column "${name}" cannot hold "${text}"${suggest(text, choices)}`;
    report.addSqlFinding(place, { message, isWarning: true }, fact.span);
  }

  const names = columns.map(({ name }) => name);
  const repeated = fact.rows && names.find((name, index) => names.indexOf(name) < index);
  if (repeated !== undefined) {
    return [{ message: `The result has two columns named "${repeated}": rename one with AS` }];
  }
  const isTyped = typeof query === "object" && "decodeRows" in query;
  if (isTyped) {
    const isAsGiven = (name: string) => !converts(query as IRowQuery<object>, names, name, dialect);
    return statedColumns(fact).filter(({ name }) => isAsGiven(name)).flatMap(({ name, type }) =>
      columns.filter((column) => column.name === name).flatMap((it) => faultsOfKind(type, it))
    );
  }
  const whole = fact.sql.kind === "template" && fact.sql.stated;
  return [...fact.stated ?? [], ...whole ? [whole] : []].flatMap((row) =>
    faultsOfRow(row, columns)
  );
}

function faultsOfRow(row: StatedType, columns: readonly ColumnType[]): Fault[] {
  return (row.columns ?? []).flatMap(({ name, isOptional, type }) => {
    const column = columns.find((column) => column.name === name);
    if (column) return faultsOfKind(type, column);
    const hint = suggest(name, columns.map(({ name }) => name));
    const message = `The result has no column "${name}"${hint}`;
    return isOptional ? [] : [{ message, place: type.span }];
  });
}

/** A stated type may be narrower than the column's, as long as the two have a value in common. */
function faultsOfKind({ allows, text, span }: StatedType, column: ColumnType): Fault[] {
  const given: readonly string[] | undefined = column.isList ? ["list"] : column.types;
  if (!allows || !given?.length || allows.some((type) => given.includes(type))) return [];
  const message = `The column "${column.name}" is ${printType(column)}, not ${text}`;
  return [{ message, place: span }];
}

/** Each ``sql<T>`...`.as(name)`` of a statement. */
function statedColumns({ sql }: StatementFact): { name: string; type: StatedType }[] {
  const found = walk(sql).toArray().flatMap((part) => {
    if (part.kind !== "call" || part.callee.kind !== "member" || part.callee.name !== "as") {
      return [];
    }
    const [{ target }, [name]] = [part.callee, part.args];
    const type = target.kind === "template" && target.stated;
    return type && name?.kind === "literal" ? [{ name: String(name.value), type }] : [];
  });
  // Of two with one name, one is in a sub-query or in another variant.
  return found.filter(({ name }) => found.filter((other) => other.name === name).length === 1);
}

/** Whether a typed query changes the values of a column as it reads them. */
function converts(query: IRowQuery<object>, names: string[], name: string, dialect: Dialect) {
  return SAMPLES.some((sample) => {
    const row = Object.fromEntries(names.map((each) => [each, each === name ? sample : null]));
    try {
      return Reflect.get(query.decodeRows([row], dialect)[0], name) !== sample;
    } catch {
      return true;
    }
  });
}
