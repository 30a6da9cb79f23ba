const verdicts = new WeakMap<object, boolean>();

// A name with what stands before and after it: `.#used`, `static #shared`, `#method(`, `#field`.
const PRIVATE_NAME = /(\.\s*|\bstatic )?(#[\p{ID_Continue}$]+)(\s*\(|\s+in\b)?/gu;

/**
 * Whether a class or a parent keeps state in `#private` instance fields. Only its source can tell.
 * Strings are not skipped, so a mistake can refuse a class but never hide a field.
 */
export function hasPrivateFields(type: unknown): boolean {
  if (typeof type !== "function") return false;
  return verdicts.getOrInsertComputed(
    type,
    () =>
      declaresPrivateField(Function.prototype.toString.call(type)) ||
      hasPrivateFields(Object.getPrototypeOf(type)),
  );
}

function declaresPrivateField(source: string): boolean {
  const used = new Set<string>();
  const declared: string[] = [];
  for (const [, before, name, after] of source.matchAll(PRIVATE_NAME)) {
    if (before?.startsWith(".")) used.add(name);
    // A dot and then a line break may also be the end of a comment above the declaration.
    if (before !== "." && before !== "static " && !after) declared.push(name);
  }
  return declared.some((name) => used.has(name));
}
