import type { Expression, Facts } from "../facts.ts";
import { ts } from "./deps.ts";
import { ExpressionReader } from "./expressions.ts";
import { findLinks } from "./links.ts";
import { findMappers } from "./mappers.ts";
import type { ModuleGraph } from "../module_graph.ts";
import { findPastes } from "./pastes.ts";
import { createProgram } from "./program.ts";
import { Resolver } from "./resolver.ts";
import { StatementFinder } from "./statements.ts";
import { findAll } from "./syntax.ts";

/** Reads the SQL, the mappers and the links out of an app's files. */
export function findFacts(files: string[], graph: ModuleGraph): Facts {
  const program = createProgram(files, graph);
  const resolver = new Resolver(program);
  const reader = new ExpressionReader(resolver);
  const nodes = files.flatMap((file) => program.getSourceFile(file) ?? [])
    .flatMap((file) => findAll(file, ts.isCallLikeExpression));
  const callsAndNews = nodes.filter(ts.isCallOrNewExpression);
  const calls = nodes.filter(ts.isCallExpression);
  const templates = nodes.filter(ts.isTaggedTemplateExpression);
  return {
    statements: new StatementFinder(resolver, reader).find(calls, templates),
    mappers: findMappers(resolver, reader, callsAndNews),
    links: findLinks(resolver, reader, calls),
    pastes: findPastes(resolver, reader, callsAndNews),
    tables: resolver.schemaTables.map((tables) => reader.read(tables)),
  };
}

/** Reads what a module exports by default. */
export function findDefaultExport([file]: string[], graph: ModuleGraph): Expression | null {
  const program = createProgram([file], graph);
  const exported = program.getSourceFile(file)?.statements.find(ts.isExportAssignment);
  return exported ? new ExpressionReader(new Resolver(program)).read(exported.expression) : null;
}
