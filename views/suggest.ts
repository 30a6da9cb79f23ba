import { editDistance } from "./deps.ts";

/** The candidate that a name is most likely a slip for, if any is close. */
export function nearest(name: string, candidates: Iterable<string>): string | undefined {
  let best: string | undefined;
  let limit = Math.min(name.length - 1, Math.max(2, Math.floor(name.length / 4)));
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - name.length) > limit || candidate === name) continue;
    const distance = slipsBetween(name.toLowerCase(), candidate.toLowerCase());
    if (distance <= limit) [best, limit] = [candidate, distance - 1];
  }
  return best;
}

/** The end of a message that offers the nearest candidate, or nothing. */
export function suggest(name: string, candidates: Iterable<string>): string {
  const best = nearest(name, candidates);
  return best === undefined ? "" : `. Did you mean "${best}"?`;
}

/** The edit distance, in which two letters that changed places count once. */
function slipsBetween(a: string, b: string): number {
  const distance = editDistance(a, b);
  return distance === 2 && [...a].sort().join() === [...b].sort().join() ? 1 : distance;
}
