import { messageOf } from "../internal/message_of.ts";
import type { IView } from "./view.ts";
import { ViewCompilerException, type ViewPosition } from "./view_compiler_exception.ts";

/** The text that offsets refer to, and where it came from. */
export interface Source {
  readonly path: string;
  readonly text: string;
}

export const MAX_VIEW_SIZE = 10_000_000;
const EXCERPT_REACH = 60;

/** A fault at an offset in a view. It gains a path, a line and a column in {@link locate}. */
export class Fault extends Error {
  constructor(reason: string, readonly offset?: number, readonly source?: Source) {
    super(reason);
  }
}

export function tooLarge(path: string): ViewCompilerException {
  return new ViewCompilerException(`Cannot use the view "${path}": it is over the limit of 10 MB`);
}

/** Text without the marks that editors leave: a byte-order mark and Windows or Mac line ends. */
export function cleanText(text: string): string {
  return text.replace(/^\uFEFF/, "").replace(/\r\n?/g, "\n");
}

export function sourceOf(view: IView): Source {
  if (view.getContents().length > MAX_VIEW_SIZE) throw tooLarge(view.getPath());
  return { path: view.getPath(), text: cleanText(view.getContents()) };
}

export function positionAt({ path, text }: Source, offset: number): ViewPosition {
  let line = 1;
  let start = 0;
  for (let end; (end = text.indexOf("\n", start)) >= 0 && end < offset; start = end + 1) line++;
  const from = Math.max(start, offset - EXCERPT_REACH);
  const before = (from > start ? "…" : "") + text.slice(from, offset);
  const [after] = text.slice(offset, offset + EXCERPT_REACH).split("\n");
  const gutter = `  ${line}`;
  const caret = `${" ".repeat(gutter.length)} | ${before.replace(/[^\t]/gu, " ")}^`;
  const excerpt = `${gutter} | ${before}${after}\n${caret}`;
  return { path, line, column: offset - start + 1, excerpt };
}

/**
 * Adds a position in a view to an error. If it has one already, it came from an inner view, and the
 * position is added to its chain. A negative offset leaves the error as it is.
 */
export function locate(error: unknown, source: Source, offset: number): unknown {
  if (offset < 0) return error;
  // A callback that another view passed in has failed: blame that view first.
  if (error instanceof Fault && error.source && error.source !== source) {
    return locate(locate(error, error.source, 0), source, offset);
  }
  const position = positionAt(source, error instanceof Fault ? error.offset ?? offset : offset);
  if (!(error instanceof ViewCompilerException)) {
    const reason = messageOf(error);
    const cause = error instanceof Fault ? undefined : error;
    return new ViewCompilerException(reason, { position, cause });
  }
  const { reason, cause, chain, path, line, column, excerpt } = error;
  if (path === undefined) return new ViewCompilerException(reason, { position, cause });
  return new ViewCompilerException(reason, {
    position: { path, line: line!, column: column!, excerpt: excerpt! },
    chain: [...chain, position],
    cause,
  });
}

/** Runs some work, and adds a position in the view to any error. */
export function locating<T>(source: Source, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof ViewCompilerException ? error : locate(error, source, 0);
  }
}
