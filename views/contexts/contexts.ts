import { ANY_ELEMENT } from "../attribute_kinds.ts";
import { Fault } from "../source.ts";
import type { HtmlScanner } from "./html_scanner.ts";
import type { Endings, Release } from "./marks.ts";
import type { Escaping } from "./scanner.ts";

/**
 * Every state that the document can be in at one point of a view, one for each distinct way to get
 * there. Code that nothing reaches has none.
 */
export type Contexts = readonly HtmlScanner[];

const MAX_CONTEXTS = 256;

function distinct(contexts: Contexts): Contexts {
  if (contexts.length < 2) return contexts;
  const unique = [...new Map(contexts.map((each) => [JSON.stringify(each), each])).values()];
  if (unique.length <= MAX_CONTEXTS) return unique;
  throw new Fault(
    "Cannot follow the branches and loops here: keep each name, bracket and string within one",
  );
}

function disagree(first: string, second: string): Fault {
  return new Fault(
    `Cannot tell where the output is: on one path it is ${first}, on another ${second}. ` +
      "Close each tag, quote and comment in the branch or loop that opens it",
  );
}

/** The contexts after paths meet. They may differ in detail, such as whether a name is being read. */
export function join(...paths: Contexts[]): Contexts {
  const all = [...new Set(paths.flat())];
  const where = all[0]?.describe();
  const other = all.find((context) => context.describe() !== where);
  if (other) throw disagree(where, other.describe());
  return distinct(all);
}

/** The escaping that is safe on both paths to a tag. */
export function stricter(a: Escaping | undefined, b: Escaping): Escaping {
  if (!a) return b;
  if (a.where !== b.where) throw disagree(a.where, b.where);
  const [rankA, rankB] = [a.strictness ?? 0, b.strictness ?? 0];
  if (rankA === rankB && String(a.escapers) !== String(b.escapers)) {
    throw disagree(`${a.where} of one kind`, "of another");
  }
  const winner = rankA > rankB ? a : b;
  return {
    ...winner,
    holds: a.holds || b.holds,
    guardsHost: a.guardsHost || b.guardsHost,
    keepsLineEnd: a.keepsLineEnd || b.keepsLineEnd,
    place: a.place === b.place ? a.place : undefined,
    element: a.element === b.element ? a.element : a.element && b.element && ANY_ELEMENT,
  };
}

/** How to finish a held attribute so that it is safe on both paths. */
export function commonRelease(a: Release | undefined, b: Release): Release {
  if (!a) return b;
  if (a.index !== b.index || a.isUnquoted !== b.isUnquoted) {
    throw disagree("in one attribute", "in a different one");
  }
  // In quotes, a path without a start holds the URL only because the other does.
  const isOneStart = !a.isUnquoted && (a.urlStart === undefined || b.urlStart === undefined);
  const urlStart = isOneStart || a.urlStart === b.urlStart ? a.urlStart ?? b.urlStart : "";
  return { ...a, urlStart, isMedia: a.isMedia && b.isMedia };
}

export function afterText(
  contexts: Contexts,
  text: string,
  id: number,
  onEndings: (endings: Endings, before: HtmlScanner) => void,
): Contexts {
  return distinct(contexts.map((context) => {
    if (context.state === "text" && !context.dropsLineEnd && !text.includes("<")) return context;
    const next = context.clone();
    onEndings(next.read(text, id), context);
    return next;
  }));
}

/** The contexts after a tag, a part or an include. An unsanitized tag has no escaping. */
export function afterOutput(contexts: Contexts, escaping?: Escaping, isFragment = false): Contexts {
  return distinct(contexts.flatMap((context) => {
    if (context.state === "text") return [context];
    const before = context.clone();
    if (escaping?.holds) before.startHold();
    const next = before.clone();
    if (!escaping) next.skipTrusted();
    else if (isFragment) next.skipFragment();
    else next.skipValue();
    return escaping?.mayVanish ? [before, next] : [next];
  }));
}
