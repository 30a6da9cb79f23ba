/**
 * The process in which `apex check` reads an app's source. It is not for apps to import.
 *
 * @module
 */
import process from "node:process";
import { createInterface } from "node:readline";
import type { FilesRequest, Request } from "../source_reader.ts";
import { parseSql } from "./parse_sql.ts";
import { recall, remember } from "./remembered.ts";

async function answer(request: Request): Promise<string> {
  if (request.wanted === "tree") return await parseSql(request.sql, request.dialect);
  return recall(request) ?? await read(request);
}

async function read(request: FilesRequest): Promise<string> {
  // Loading TypeScript is slow, and reads the environment.
  const { createProgram } = await import("./program.ts");
  const { findDefaultExport, findFacts } = await import("./find_facts.ts");
  const program = createProgram(request.files, request.graph);
  const json = JSON.stringify(
    (request.wanted === "facts" ? findFacts : findDefaultExport)(program),
  );
  const inputs = program.getSourceFiles().filter((file) =>
    !program.isSourceFileDefaultLibrary(file)
  );
  remember(request, inputs, json);
  return json;
}

if (import.meta.main) {
  for await (const line of createInterface({ input: process.stdin })) {
    console.log("%s", await answer(JSON.parse(line)));
  }
}
