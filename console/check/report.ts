import { isAbsolute, relative } from "node:path";
import { messageOf } from "../../internal/message_of.ts";
import type { Finding } from "../../views/checking/finding.ts";
import { positionAt } from "../../views/source.ts";
import type { ViewPosition } from "../../views/view_compiler_exception.ts";
import { redact } from "../output/redact.ts";
import { problemsIn, withoutSchema } from "./type_problems.ts";

/** A place in a file. */
export interface Place {
  readonly path: string;
  readonly start: number;
}

/** A check that did not run. */
export interface Skipped {
  readonly check: string;
  readonly reason: string;
}

const IGNORE = String.raw`(?:\/\/|\/\*|--|\{#)\s*apex-ignore\b`;
const IGNORES_ITS_LINE = new RegExp(IGNORE);
const IGNORES_NEXT_LINE = new RegExp(String.raw`^\s*${IGNORE}`);

/** Collects what the checks find, and what they could not look at. */
export class Report {
  /** How many things of each kind were judged. */
  readonly checked = { files: 0, views: 0, statements: 0, mappers: 0, links: 0 };
  readonly skipped: Skipped[] = [];
  readonly written: string[] = [];
  readonly #findings = new Map<string, Finding>();
  readonly #inSql = new Map<string, Finding>();
  /** The lines, as `path:line`, on which the framework's types name a problem. */
  readonly #explained = new Set<string>();
  readonly #unjudged = new Map<string, Finding>();
  readonly #silenced = new Map<string, Finding>();
  readonly #texts = new Map<string, string>();

  get faults(): Finding[] {
    return this.findings.filter(({ isWarning }) => !isWarning);
  }

  get warnings(): Finding[] {
    return this.findings.filter(({ isWarning }) => isWarning);
  }

  /** Faults and warnings, in the order of path, line and column. */
  get findings(): Finding[] {
    const unexplained = this.#inSql.values().filter((each) => !this.#explained.has(lineOf(each)));
    return sorted([...this.#findings.values(), ...unexplained]);
  }

  get unjudged(): Finding[] {
    return sorted(this.#unjudged.values());
  }

  get silenced(): Finding[] {
    return sorted(this.#silenced.values());
  }

  /** Adds what TypeScript says, cut to the framework's own sentences if it quotes any. */
  addTypeError(given: Finding): void {
    const problems = problemsIn(given.message);
    const message = problems ?? withoutSchema(given.message);
    const finding = { ...given, path: shortPath(given.path), message };
    if (problems) this.#explained.add(lineOf(finding));
    this.#add(this.#findings, finding);
  }

  /** A finding in a statement. It is left out if a typed query names the problem on the same line. */
  addSqlFinding(place: Place, said: Pick<Finding, "message" | "isWarning">, call: Place): void {
    this.#add(this.#inSql, { ...this.positionOf(place), ...said }, call);
  }

  fault(place: Place, message: string, call?: Place): void {
    this.#add(this.#findings, { ...this.positionOf(place), message }, call);
  }

  warn(place: Place, message: string, call?: Place): void {
    this.#add(this.#findings, { ...this.positionOf(place), message, isWarning: true }, call);
  }

  cannotJudge(place: Place, reason: string): void {
    keep(this.#unjudged, { ...this.positionOf(place), message: reason });
  }

  wrote(path: string): void {
    this.written.push(shortPath(path));
    this.#texts.clear();
  }

  skip(check: string, reason: unknown): void {
    this.skipped.push({ check, reason: redact(messageOf(reason)) });
  }

  /** Runs a check. If it fails it counts as skipped, and the others go on. */
  async attempt<T>(check: string, work: () => T | Promise<T>): Promise<T | undefined> {
    try {
      return await work();
    } catch (error) {
      this.skip(check, error);
    }
  }

  /** A file's text. One that is missing or may not be read has none, and so no excerpt. */
  textOf(path: string): string {
    return this.#texts.getOrInsertComputed(path, () => {
      try {
        return Deno.readTextFileSync(path);
      } catch {
        return "";
      }
    });
  }

  positionOf({ path, start }: Place): ViewPosition {
    const text = this.textOf(path);
    if (!text) return { path: shortPath(path), line: 1, column: 1, excerpt: "" };
    const position = positionAt({ path: shortPath(path), text }, start);
    return { ...position, excerpt: position.excerpt.replace("\r", "") };
  }

  /** The place of a line and a column, both counted from 1. */
  placeAt(path: string, line: number, column = 1): Place {
    const before = this.textOf(path).split("\n", line - 1);
    return { path, start: before.reduce((sum, { length }) => sum + length + 1, column - 1) };
  }

  /** Adds a finding, unless a comment silences it at its own line or at that of its `call`. */
  #add(findings: Map<string, Finding>, finding: Finding, call?: Place): void {
    const isSilenced = this.#isSilenced(finding) || call && this.#isSilenced(this.positionOf(call));
    keep(isSilenced ? this.#silenced : findings, finding);
  }

  #isSilenced({ path, line }: ViewPosition): boolean {
    const lines = this.textOf(path).split("\n", line);
    return IGNORES_ITS_LINE.test(lines[line - 1] ?? "") ||
      IGNORES_NEXT_LINE.test(lines[line - 2] ?? "");
  }
}

/** A path from the current folder, if it lies in it. */
export function shortPath(path: string): string {
  const inner = isAbsolute(path) ? relative(".", path) : path;
  return inner.startsWith("..") ? path : inner;
}

function lineOf({ path, line }: Finding): string {
  return `${path}:${line}`;
}

function keep(findings: Map<string, Finding>, finding: Finding): void {
  const key = `${lineOf(finding)}:${finding.column}:${finding.message}`;
  // The check of views also sees the type errors of the modules that they import, without excerpts.
  if (!findings.get(key)?.excerpt) findings.set(key, finding);
}

function sorted(findings: Iterable<Finding>): Finding[] {
  return [...findings].sort((a, b) =>
    a.path.localeCompare(b.path, "en") || a.line - b.line || a.column - b.column
  );
}
