import type { Expression, Facts } from "../facts.ts";
import { findCriteria } from "./criteria.ts";
import { ts } from "./deps.ts";
import { ExpressionReader } from "./expressions.ts";
import { findLinks } from "./links.ts";
import { findMappers } from "./mappers.ts";
import { findPastes } from "./pastes.ts";
import { Resolver } from "./resolver.ts";
import { StatementFinder } from "./statements.ts";
import { findAll } from "./syntax.ts";

/** Reads the SQL, the mappers and the links out of an app's files. */
export function findFacts(program: ts.Program): Facts {
  const resolver = new Resolver(program);
  const reader = new ExpressionReader(resolver);
  const nodes = program.getRootFileNames().flatMap((file) => program.getSourceFile(file) ?? [])
    .flatMap((file) => findAll(file, ts.isCallLikeExpression));
  const callsAndNews = nodes.filter(ts.isCallOrNewExpression);
  const calls = nodes.filter(ts.isCallExpression);
  const templates = nodes.filter(ts.isTaggedTemplateExpression);
  return {
    statements: [
      ...new StatementFinder(resolver, reader).find(calls, templates),
      ...findCriteria(resolver, reader, calls),
    ],
    mappers: findMappers(resolver, reader, callsAndNews),
    links: findLinks(resolver, reader, calls),
    pastes: findPastes(resolver, reader, callsAndNews),
    tables: resolver.schemaTables.map((tables) => reader.read(tables)),
  };
}

/** Reads what a module exports by default. */
export function findDefaultExport(program: ts.Program): Expression | null {
  const [file] = program.getRootFileNames();
  const exported = program.getSourceFile(file)?.statements.find(ts.isExportAssignment);
  return exported ? new ExpressionReader(new Resolver(program)).read(exported.expression) : null;
}
