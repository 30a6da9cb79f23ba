import type { CellKind } from "../../../databases/engines/describing.ts";

/** What is certain of the values of an expression or a column. */
export interface Cell {
  nullable: boolean;
  /** What it holds when it is not NULL. Missing if that is not known. */
  readonly kinds?: readonly CellKind[];
  /** An enum's values. */
  readonly choices?: readonly string[];
}

/** A column of a table or of a query. An expression without an alias has no name. */
export interface Column extends Cell {
  readonly name?: string;
}

export const UNKNOWN: Readonly<Cell> = { nullable: true };
export const NULL: Readonly<Cell> = { nullable: true, kinds: [], choices: [] };

/** A value that comes from one of several. */
export function either(cells: readonly Cell[]): Cell {
  const all = <T>(lists: (readonly T[] | undefined)[]) =>
    lists.includes(undefined) ? undefined : [...new Set(lists.flat() as T[])];
  return {
    nullable: cells.some(({ nullable }) => nullable),
    kinds: all(cells.map(({ kinds }) => kinds)),
    choices: all(cells.map(({ choices }) => choices)),
  };
}

/** A value of one kind that is NULL only if one of its operands is. */
export function strict(kind: CellKind, operands: readonly Cell[]): Cell {
  return { nullable: operands.some(({ nullable }) => nullable), kinds: [kind] };
}

export function orNull<T extends Cell>(cell: T): T {
  return { ...cell, nullable: true };
}

export function isOnly({ kinds }: Cell, ...allowed: CellKind[]): boolean {
  return kinds?.every((kind) => allowed.includes(kind)) ?? false;
}

/** Columns under the names that an alias or a view gives them, in order. */
export function renamed(columns: readonly Column[], names: readonly string[]): Column[] {
  return columns.map((column, index) => ({ ...column, name: names[index] ?? column.name }));
}
