/** Newest first, but each item before the items that it needs. */
export function teardownOrder<T>(oldestFirst: Iterable<T>, needs: (item: T) => Iterable<T>): T[] {
  const seen = new Set<T>();
  const order: T[] = [];
  const visit = (item: T): void => {
    if (seen.has(item)) return;
    seen.add(item);
    for (const other of needs(item)) visit(other);
    order.push(item);
  };
  for (const item of oldestFirst) visit(item);
  return order.reverse();
}
