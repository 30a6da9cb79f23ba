import type { Row } from "../../../databases/driver.ts";
import { folded } from "../../ids/id_spelling.ts";
import { type Key, keyOfRow } from "../storage/keys.ts";

/**
 * Groups items by their rows' keys. Under a collation that ignores case, a row may spell its key
 * otherwise than it was asked for, and then goes to the key that folds to the same text.
 */
export function lookUp<Item>(
  rows: Row[],
  columns: readonly { column: string }[],
  items: Item[],
  asked: (Key | undefined)[],
): (key: Key | undefined) => Item[] | undefined {
  const groups = new Map<Key | undefined, Item[]>();
  const texts = new Set(asked.filter((key) => typeof key === "string"));
  let spellings: Map<string, string[]> | undefined;
  const add = (key: Key | undefined, item: Item) =>
    groups.get(key)?.push(item) ?? groups.set(key, [item]);
  rows.forEach((row, index) => {
    const key = keyOfRow(columns, row);
    if (typeof key !== "string" || texts.has(key)) return void add(key, items[index]);
    spellings ??= Map.groupBy(texts, folded);
    for (const spelling of spellings.get(folded(key)) ?? []) add(spelling, items[index]);
  });
  return (key) => groups.get(key);
}
