import type { WriteKind } from "../data_mappers/data_mapper.ts";
import type { IdentityMap } from "../identity_map.ts";
import type { Parts } from "./parts.ts";

/** One call to the unit of work. */
export interface Request {
  readonly kind: WriteKind | "detach";
  readonly entity: object;
}

/** One write. A detected update is skipped if the entity proves unchanged when its turn comes. */
export interface Write {
  readonly kind: WriteKind;
  readonly entity: object;
  readonly detected: boolean;
}

interface Candidate extends Write {
  readonly previous: Candidate | undefined;
  cancelled: boolean;
}

/** The scheduled writes, then the detected updates. The search ends early at `enough` writes. */
export function planWrites(requests: readonly Request[], parts: Parts, enough = Infinity): Write[] {
  const { identities, aggregates } = parts.registry;
  // Where no request can cancel another, the first few are enough to show that there is work.
  if (requests.length > enough && requests.every(({ kind }) => kind === "add")) {
    const { writes } = reduceRequests(requests.slice(0, enough), identities);
    if (writes.length >= enough) return writes;
  }
  const { writes, isWritten } = reduceRequests(requests, identities);
  if (writes.length >= enough) return writes;
  for (const [entity, snapshot] of parts.tracker.snapshots) {
    // A child's callback has yet to run, and may change it.
    if (snapshot.matches(entity) && !(aggregates.size > 0 && aggregates.has(entity))) continue;
    if (!identities.slots.has(entity) || isWritten(entity)) continue;
    if (writes.push({ kind: "update", entity, detected: true }) >= enough) break;
  }
  return writes;
}

/**
 * The writes that a list of requests comes to, in order.
 * Requests are kept as they were made and only reduced here, so a rollback has merely to put them
 * back in front of those that came meanwhile.
 */
function reduceRequests(
  requests: readonly Request[],
  { slots, deleted }: IdentityMap,
): { writes: Write[]; isWritten(entity: object): boolean } {
  const candidates: Candidate[] = [];
  const latest = new Map<object, Candidate>();
  for (const { kind, entity } of requests) {
    const last = latest.get(entity);
    const pending = last && !last.cancelled ? last : undefined;
    if (kind === "detach") {
      for (let write = last; write; write = write.previous) write.cancelled = true;
      latest.delete(entity);
      continue;
    }
    if (kind === pending?.kind) continue;
    if (kind === "add" && slots.has(entity)) {
      if (pending?.kind === "delete") pending.cancelled = true;
      continue;
    }
    const wasNeverWritten = last?.kind === "add";
    if (kind === "update" && (pending || wasNeverWritten)) continue;
    if (pending && pending.kind !== "delete") pending.cancelled = true;
    if (kind === "delete" && (wasNeverWritten || deleted.has(entity))) continue;
    const write = { kind, entity, detected: false, previous: last, cancelled: false };
    candidates.push(write);
    latest.set(entity, write);
  }
  return {
    writes: candidates.filter((write) => !write.cancelled),
    isWritten: (entity) => latest.get(entity)?.cancelled === false,
  };
}
