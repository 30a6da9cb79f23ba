import type { ColumnDescription } from "../../../query_builders/schema/description.ts";
import { readConstant } from "../../schema/read_expression.ts";

// The catalog shows an emoji in an enum's value or in a default as "?", and MySQL garbles other
// non-ASCII text in an expression. So the schema builder repeats such text in the column's comment.

/** The text that the catalog may not give back. */
interface Note {
  values?: readonly string[];
  default?: string;
}

const NOTE = / ?opulent:(\{.*\})$/;
const NOT_ASCII = /[\x80-\uffff]/g;
const LONGEST_COMMENT = 1024;

/** A column's comment, with a note if it needs one and there is room. */
export function withNote(comment: string, { values, default: initial }: Note): string {
  const note = JSON.stringify({
    values: values?.join().match(NOT_ASCII) ? values : undefined,
    default: initial?.match(NOT_ASCII) ? initial : undefined,
  }).replace(NOT_ASCII, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  const noted = `${comment} opulent:${note}`.trimStart();
  return note === "{}" || noted.length > LONGEST_COMMENT ? comment : noted;
}

export function withoutNote(comment: string): string {
  return comment.replace(NOTE, "");
}

/** Corrects a description by its column's note, unless the column was changed by hand since. */
export function applyNote(
  comment: string,
  column: ColumnDescription,
  shownDefault: string | null,
): ColumnDescription {
  const note = parseNote(comment);
  const ascii = (text: unknown) => String(text).replace(/[?\x80-\uffff]/g, "");
  const sameValues = note.values && ascii(note.values) === ascii(column.values);
  const sameDefault = note.default && /[?\x80-\uffff]|\\x|^0x/.test(shownDefault ?? "");
  return {
    ...column,
    values: sameValues ? note.values : column.values,
    default: sameDefault ? readConstant(column, note.default!) : column.default,
  };
}

function parseNote(comment: string): Note {
  try {
    return JSON.parse(NOTE.exec(comment)?.[1] ?? "{}");
  } catch {
    return {};
  }
}
