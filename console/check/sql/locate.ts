import type { Refusal } from "../../../databases/engines/inspection.ts";
import { type Expression, walk } from "../facts.ts";
import type { Place, Report } from "../report.ts";

const WORD = String.raw`[\p{L}\p{N}_$]`;
const QUOTE = String.raw`(?:\\?["\x60[\]])?`;
const NAME_OR_SIGN = new RegExp(String.raw`^(?:${QUOTE}${WORD}+${QUOTE}\.?)+|^\S`, "u");

/** The name or sign that an engine complains of, without quotes. */
export function culpritOf(sql: string, { culprit, offset }: Refusal): string | undefined {
  if (offset === undefined) return culprit;
  return NAME_OR_SIGN.exec(sql.slice(offset))?.[0].replace(/["`[\]]/g, "") || undefined;
}

/**
 * Where in the app's strings a fault in the compiled SQL stands. Escapes, placeholders and builders
 * all move the text, so it looks for the culprit, and for the same occurrence of it.
 */
export function locate(
  report: Report,
  source: Expression,
  sql: string,
  { culprit, offset }: Pick<Refusal, "culprit" | "offset">,
  statementStart: number,
): Place | undefined {
  if (!culprit) return undefined;
  const spans = new Set(
    walk(source).flatMap((part) => part.kind === "literal" && part.span ? [part.span] : []),
  );
  // A builder may have put the table's name before a column's.
  for (const name of [culprit, culprit.split(".").at(-1)!]) {
    const pattern = patternFor(name);
    const places = [...spans].flatMap(({ path, start, end }) =>
      findIn(report.textOf(path).slice(start, end), pattern).map((at) => ({
        path,
        start: start + at,
      }))
    );
    const inSql = findIn(sql, pattern);
    const index = inSql.findIndex((at) =>
      at >= statementStart + (offset ?? 0) && (offset !== undefined || !isInString(sql, at))
    );
    const place = places.length === inSql.length ? places[index] ?? places[0] : places[0];
    if (place) return place;
  }
}

/** Counting apostrophes is enough to choose between occurrences of a name. */
function isInString(sql: string, offset: number): boolean {
  return sql.slice(0, offset).split("'").length % 2 === 0;
}

function patternFor(name: string): RegExp {
  const text = name.split(".").map(RegExp.escape).join(String.raw`${QUOTE}\.${QUOTE}`);
  if (!new RegExp(WORD, "u").test(name)) return new RegExp(text, "gu");
  // `:title` is a placeholder, and `p.title` is another name than `title`.
  return new RegExp(String.raw`(?<!${WORD}|[:.]${QUOTE})${text}(?!${WORD})`, "giu");
}

/** Where a pattern matches, outside comments. */
function findIn(text: string, pattern: RegExp): number[] {
  const code = text.replace(
    /\\[nrt]|--[^\n\\]*|\/\*[^]*?\*\//g,
    (blank) => " ".repeat(blank.length),
  );
  return Array.from(code.matchAll(pattern), ({ index }) => index);
}
