import type { Finding } from "../../views/checking/finding.ts";
import { paint } from "../output/colour.ts";
import type { Report } from "./report.ts";

/** The report as text. What was not judged is always counted, and listed if `verbose`. */
export function* linesOf(report: Report, verbose: boolean): Generator<string> {
  const { checked, findings, faults, warnings, unjudged, silenced, skipped, written } = report;
  yield* findings.map(describe);
  if (verbose) {
    yield* unjudged.map((each) => oneLine(each, "not judged"));
    yield* silenced.map((each) => oneLine(each, "silenced"));
  }
  for (const path of written) yield `Wrote ${path}`;
  for (const { check, reason } of skipped) {
    yield `${paint("yellow", "Skipped")} ${check}: ${reason}`;
  }

  const things = Object.entries(checked).filter(([, count]) => count > 0)
    .map(([noun, count]) => plural(count, noun.slice(0, -1)));
  const results = [
    plural(faults.length, "fault"),
    warnings.length > 0 && plural(warnings.length, "warning"),
    silenced.length > 0 && `${silenced.length} silenced`,
    unjudged.length > 0 &&
    `${unjudged.length} not judged${verbose ? "" : " (--verbose lists them)"}`,
  ];
  yield `Checked ${things.join(", ") || "nothing"}: ${results.filter(Boolean).join(", ")}`;
}

function oneLine({ path, line, column, message }: Finding, label: string): string {
  return `${path}:${line}:${column}: ${label}: ${message}`;
}

export function describe(finding: Finding): string {
  const { path, line, column, message, excerpt, isWarning } = finding;
  const label = isWarning ? paint("yellow", "warning") : paint("red", "error");
  return `${path}:${line}:${column}: ${label}: ${message}\n${excerpt && `${excerpt}\n`}`;
}

export function toJson(report: object): string {
  return JSON.stringify(report, (key, value) => key === "isWarning" ? undefined : value, 2);
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
