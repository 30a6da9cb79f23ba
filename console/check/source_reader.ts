import { sep } from "node:path";
import { reasonOf, spawnDeno } from "../../internal/run_deno.ts";
import type { DialectName } from "../../query_builders/dialect.ts";
import type { Expression, Facts } from "./facts.ts";
import { type ModuleGraph, readModuleGraph } from "./module_graph.ts";
import type { Body } from "./rows/tree.ts";

// The tarball has this module, and so that one, as JavaScript.
const MAIN = import.meta.url.replace(/source_reader(?=\.\w+$)/, "source/main");
const APART_FROM_THE_APP = ["--no-config", "--no-lock", "--node-modules-dir=none"];
const PERMISSIONS = ["--no-prompt", "--allow-read", "--ignore-env"];
/** Optimizing the SQL parser's WebAssembly takes longer than all its work. */
const NO_OPTIMIZING = "--v8-flags=--liftoff-only";
const COMMAND = ["run", ...APART_FROM_THE_APP, ...PERMISSIONS, NO_OPTIMIZING, MAIN];

/** A question about an app's files. */
export interface FilesRequest {
  readonly wanted: "facts" | "default export";
  readonly files: string[];
  readonly graph: ModuleGraph;
}

/** One line to the reader's process, which answers with one line of JSON. */
export type Request = FilesRequest | { wanted: "tree"; sql: string; dialect: DialectName };

/**
 * Parses an app's files and its SQL, in another process. That keeps the parsers out of the app's
 * module graph, and lets them read Deno's cache. It runs none of the app's code, and takes one
 * question at a time.
 */
export class SourceReader implements AsyncDisposable {
  readonly #cwd: string;
  #running?: { child: Deno.ChildProcess; output: ReadableStream<string>; errors: Promise<string> };

  constructor(cwd: string) {
    this.#cwd = cwd;
  }

  /** The SQL, the mappers and the links in an app's files. */
  facts(paths: readonly string[]): Promise<Facts> {
    return this.#read("facts", paths);
  }

  /** What a module exports by default, as far as its text tells. */
  defaultExport(path: string): Promise<Expression | null> {
    return this.#read("default export", [path]);
  }

  /** A statement's syntax tree, or `null` if the parser does not know its syntax. */
  tree(sql: string, dialect: DialectName): Promise<Body | null> {
    return this.#ask({ wanted: "tree", sql, dialect });
  }

  async [Symbol.asyncDispose](): Promise<void> {
    if (!this.#running) return;
    const { child, output, errors } = this.#running;
    this.#running = undefined;
    await Promise.allSettled([child.stdin.close(), output.cancel(), errors, child.status]);
  }

  async #read<T>(wanted: FilesRequest["wanted"], paths: readonly string[]): Promise<T> {
    const files = paths.map((path) => path.replaceAll(sep, "/"));
    return this.#ask({ wanted, files, graph: await readModuleGraph(files, this.#cwd) });
  }

  async #ask<T>(request: Request): Promise<T> {
    const { child, output, errors } = this.#running ??= this.#start();
    const writer = child.stdin.getWriter();
    // If Deno has ended, its own message says why.
    await writer.write(new TextEncoder().encode(`${JSON.stringify(request)}\n`)).catch(() => {});
    writer.releaseLock();
    let answer = "";
    for await (const text of output.values({ preventCancel: true })) {
      answer += text;
      if (text.endsWith("\n")) return JSON.parse(answer);
    }
    await this[Symbol.asyncDispose]();
    throw new Error(reasonOf({ stderr: await errors }));
  }

  #start() {
    const child = spawnDeno(COMMAND, this.#cwd);
    const output = child.stdout.pipeThrough(new TextDecoderStream());
    return { child, output, errors: new Response(child.stderr).text() };
  }
}
