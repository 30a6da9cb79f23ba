import { positionAt, type Source } from "../source.ts";
import type { ViewPosition } from "../view_compiler_exception.ts";

/** Something that the checker found. Only a warning lets the check pass. */
export interface Finding extends ViewPosition {
  readonly message: string;
  readonly isWarning?: boolean;
}

export function findingAt(source: Source, offset: number, message: string): Finding {
  return { ...positionAt(source, offset), message };
}

export function warningAt(source: Source, offset: number, message: string): Finding {
  return { ...findingAt(source, offset, message), isWarning: true };
}
