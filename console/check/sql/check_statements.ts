import type { Refusal } from "../../../databases/engines/inspection.ts";
import type { Inspector } from "../../../databases/inspector.ts";
import type { Dialect } from "../../../query_builders/dialect.ts";
import type { SchemaDescription } from "../../../query_builders/schema/description.ts";
import { splitSql } from "../../../query_builders/scanning/split_sql.ts";
import { redact } from "../../output/redact.ts";
import { type Factories, variantsOf } from "../evaluate.ts";
import { type Expression, type StatementFact, walk } from "../facts.ts";
import type { Place, Report } from "../report.ts";
import type { Results } from "../rows/results.ts";
import { checkResult } from "./check_result.ts";
import { checkTenants, type TenantColumns } from "./check_tenants.ts";
import { compileStatement, DYNAMIC } from "./compile_statement.ts";
import { culpritOf, locate } from "./locate.ts";
import { omittedColumns } from "./omitted_columns.ts";
import type { OwnTables } from "./own_tables.ts";
import type { SqlTypes } from "./sql_types.ts";
import { type Piece, splitStatements, WITH_BODY } from "./split_statements.ts";

/** What SQL is judged with. Without an inspector, only its placeholders are. */
export interface SqlContext {
  readonly dialect: Dialect;
  readonly factories: Factories;
  readonly ownTables: OwnTables;
  readonly inspector?: Inspector;
  readonly schema?: SchemaDescription;
  readonly results?: Results;
  readonly tenants?: TenantColumns;
  /** Collects the types for the generated file. */
  readonly types?: SqlTypes;
}

/** A fault, or with `isDoubt` the reason why there may be one that was not seen. */
interface Objection {
  readonly message: string;
  readonly place?: Place;
  readonly isDoubt?: boolean;
}

/** The statements whose tables and columns an engine looks up when it prepares them. */
const READS_OR_WRITES = /^(?:SELECT|WITH|VALUES|TABLE|INSERT|REPLACE|UPDATE|DELETE|MERGE)$/;
/** The statements after which a name may mean something else. */
const CHANGES_NAMES = /^(?:CREATE|ALTER|RENAME|DROP|USE|SET|ATTACH|DO|CALL)$/;

const doubt = (message: string): Objection => ({ message, isDoubt: true });

/** Has the database judge each statement, and reports it as faulty, sound or not judged. */
export async function checkStatements(
  report: Report,
  statements: readonly StatementFact[],
  context: SqlContext,
): Promise<void> {
  for (const fact of statements) {
    const objections = await judge(report, fact, context);
    const faults = objections.filter(({ isDoubt }) => !isDoubt);
    for (const { place = fact.span, message } of faults) {
      report.addSqlFinding(place, { message: redact(message) }, fact.span);
    }
    if (faults.length > 0 || objections.length === 0) report.checked.statements++;
    else report.cannotJudge(fact.span, redact(objections[0].message));
  }
}

async function judge(
  report: Report,
  fact: StatementFact,
  context: SqlContext,
): Promise<Objection[]> {
  const inputs = [fact.sql, ...fact.values ? [fact.values] : []];
  const verdicts: Objection[][] = [];
  for (const variant of variantsOf(...inputs)) {
    verdicts.push(await judgeVariant(report, fact, variant, context));
  }
  const objections = verdicts.flat();
  if (objections.length > 0 && fact.doubt) return [doubt(fact.doubt)];
  // Choices under different conditions may never meet in the way that was tried.
  const isMixed = objections.some(({ isDoubt }) => !isDoubt) && conditionsIn(inputs).size > 1 &&
    verdicts.some((verdict) => verdict.every(({ isDoubt }) => isDoubt));
  return isMixed
    ? [doubt(`one way to put it together fails: ${objections[0].message}`)]
    : objections;
}

function conditionsIn(expressions: Expression[]): Set<string> {
  const parts = expressions.flatMap((expression) => [...walk(expression)]);
  return new Set(parts.flatMap((part) => part.kind === "choice" ? part.condition : []));
}

async function judgeVariant(
  report: Report,
  fact: StatementFact,
  variant: number,
  { dialect, factories, ownTables, inspector, schema, results, tenants, types }: SqlContext,
): Promise<Objection[]> {
  const compiled = compileStatement(fact, dialect, { variant, factories });
  const { sql, values, fault, doubt: reason } = compiled;
  const objections: Objection[] = fault ? [{ message: fault }] : reason ? [doubt(reason)] : [];
  if (sql === undefined) return objections;
  const pieces = splitStatements(dialect, sql);
  if (pieces.length > 1 && values?.length && pieces.every(({ verb }) => verb !== WITH_BODY)) {
    return [{ message: "Several statements cannot take values: run them one by one" }];
  }
  if (values?.length === 0 && pieces.some((piece) => lacksValues(dialect, piece))) {
    objections.push({ message: `"${dialect.placeholder(1)}" has no value` });
  }
  if (!inspector) return [...objections, doubt("there is no database to ask")];

  let isSchemaChanged = false;
  for (const piece of pieces) {
    const answer = await inspector.inspect(piece.sql, values);
    const refusal = answer && { ...answer, culprit: culpritOf(piece.sql, answer) };
    // A syntax error does not depend on the schema.
    const isBadSyntax = refusal?.kind === "syntax" && piece.verb !== WITH_BODY;
    const excuse = (isBadSyntax ? undefined : whyUnknowable(piece, ownTables, isSchemaChanged)) ??
      (refusal && excuseFor(fact, refusal, sql, ownTables));
    if (excuse) objections.push(doubt(excuse));
    else if (refusal) {
      const place = locate(report, fact.sql, sql, refusal, piece.offset);
      objections.push({ message: `${inspector.title}: ${refusal.message}`, place });
    } else if (schema && fact.state !== "partial" && !fact.doubt) {
      // Only a warning, since a trigger may fill the columns.
      const message = omittedColumns(dialect, piece.sql, schema);
      if (message) report.addSqlFinding(fact.span, { message, isWarning: true }, fact.span);
    }
    // A statement that is refused only for its values still has a result.
    const hasResult = results && pieces.length === 1 && fact.state !== "partial" &&
      !whyUnknowable(piece, ownTables, false) && !(refusal && await inspector.inspect(piece.sql));
    if (hasResult) {
      const result = await results.of(piece.sql);
      objections.push(...checkResult(report, fact, compiled, result, dialect));
      if (tenants) checkTenants(report, fact, result, tenants);
      types?.add(fact, compiled, result);
    } else if (refusal) types?.keep(compiled);
    isSchemaChanged ||= CHANGES_NAMES.test(piece.verb);
  }
  return objections;
}

/** A connection lets `$1` pass without values, since it may be a function's argument. */
function lacksValues(dialect: Dialect, { sql, verb }: Piece): boolean {
  return READS_OR_WRITES.test(verb) &&
    splitSql(dialect, sql).marks.some(({ kind }) => kind === "numbered");
}

/** Why preparing a statement cannot tell whether it would run. */
function whyUnknowable(
  { sql, verb }: Piece,
  ownTables: OwnTables,
  isSchemaChanged: boolean,
): string | undefined {
  if (!READS_OR_WRITES.test(verb)) return "only a run can judge this kind of statement";
  if (isSchemaChanged) return "it follows a statement that may change the schema";
  const temporary = ownTables.temporaryIn(sql);
  return temporary && `it uses the temporary table "${temporary}"`;
}

/** Why a refusal may not be the fault of the app's SQL. */
function excuseFor(
  { sql: source, state }: StatementFact,
  { kind, message, culprit = "" }: Refusal,
  sql: string,
  ownTables: OwnTables,
): string | undefined {
  if (kind === "undecided") return message;
  if (kind === "table" && ownTables.has(culprit)) return `the app makes "${culprit}" as it runs`;
  if (state === "partial") return "other code adds to this query";
  const isNameMissing = kind === "table" || kind === "column";
  if (!isNameMissing && walk(source).some(hasGuessedShape)) return DYNAMIC;
  const [qualifier, column] = culprit.split(".").slice(-2);
  if (state !== "loose" || kind !== "column" || !column) return undefined;
  const isDeclared = new RegExp(`\\b${RegExp.escape(qualifier)}\\b(?!["\`]?\\.)`, "i").test(sql);
  return isDeclared ? undefined : `it may be a sub-query, since it names "${qualifier}"`;
}

/** Whether a template takes what may be a fragment, or a list is of unknown length. */
function hasGuessedShape(part: Expression): boolean {
  const has = (items: readonly Expression[], type: string) =>
    items.some((item) => item.kind === "unknown" && item.type === type);
  if (part.kind === "literal") return part.isRepeated === true;
  if (part.kind === "template") return has(part.values, "any");
  return part.kind === "call" && part.callee.kind === "member" && part.callee.name === "join" &&
    part.args[0]?.kind === "unknown";
}
