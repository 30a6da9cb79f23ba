import { exists } from "../files.ts";
import { isCurrent, writeModule } from "../write_module.ts";
import type { Report } from "./report.ts";

/** Rewrites a generated file that differs from `code`, or reports it. Tells whether it wrote. */
export function checkGenerated(
  report: Report,
  path: string,
  code: string,
  write: boolean,
): boolean {
  if (isCurrent(path, code)) return false;
  if (write) {
    writeModule(path, code);
    report.wrote(path);
  } else reportDifference(report, path, code);
  return write;
}

function reportDifference(report: Report, path: string, code: string): void {
  const advice = "run check --write";
  if (!exists(path)) return report.fault({ path, start: 0 }, `This file is missing: ${advice}`);
  const [old, fresh] = [report.textOf(path), code].map((text) => text.split(/\r?\n/));
  const differing = old.findIndex((line, index) => line !== fresh[index]);
  const index = differing < 0 ? old.length - 1 : differing;
  const place = report.placeAt(path, index + 1, old[index].search(/\S|$/) + 1);
  report.fault(place, `This file is out of date from here on: ${advice}`);
}
