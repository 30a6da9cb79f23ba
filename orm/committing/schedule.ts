import type { WriteKind } from "../data_mappers/data_mapper.ts";
import type { EntityRecord, IdentityMap } from "../identity_map.ts";

/** One call to the unit of work. */
export interface Request {
  readonly kind: WriteKind | "detach";
  readonly entity: object;
}

/** One write. A detected update is skipped if the entity proves unchanged when its turn comes. */
export interface Write {
  readonly kind: WriteKind;
  readonly record: EntityRecord;
  readonly detected: boolean;
}

interface Candidate extends Write {
  readonly previous: Candidate | undefined;
  cancelled: boolean;
}

/** The scheduled writes, then the detected updates. The search ends early at `enough` writes. */
export function planWrites(
  requests: readonly Request[],
  identities: IdentityMap,
  enough = Infinity,
): Write[] {
  // Where no request can cancel another, the first few are enough to show that there is work.
  if (requests.length > enough && requests.every(({ kind }) => kind === "add")) {
    const writes = planWrites(requests.slice(0, enough), identities, enough);
    if (writes.length >= enough) return writes;
  }
  const candidates = reduceRequests(requests, identities);
  try {
    const writes: Write[] = candidates.filter((write) => !write.cancelled);
    for (const record of identities.current.values()) {
      if (writes.length >= enough) break;
      // A child's callback has yet to run, and may change it.
      if (!record.isStored || !record.links && !record.isEdited()) continue;
      if (latestOf(record, candidates)?.cancelled === false) continue;
      writes.push({ kind: "update", record, detected: true });
    }
    return writes;
  } finally {
    for (const { record } of candidates) record.planned = -1;
  }
}

/**
 * The writes that a list of requests comes to, in order, with those that were cancelled.
 * Requests are kept as they were made and only reduced here, so a rollback has merely to put them
 * back in front of those that came meanwhile.
 */
function reduceRequests(requests: readonly Request[], identities: IdentityMap): Candidate[] {
  const candidates: Candidate[] = [];
  for (const { kind, entity } of requests) {
    const record = kind === "detach" ? identities.find(entity) : identities.recordOf(entity);
    if (!record) continue;
    const last = latestOf(record, candidates);
    const pending = last && !last.cancelled ? last : undefined;
    if (kind === "detach") {
      for (let write = last; write; write = write.previous) write.cancelled = true;
      record.planned = -1;
      continue;
    }
    if (kind === pending?.kind) continue;
    if (kind === "add" && record.isStored) {
      if (pending?.kind === "delete") pending.cancelled = true;
      continue;
    }
    const wasNeverWritten = last?.kind === "add";
    if (kind === "update" && (pending || wasNeverWritten)) continue;
    if (pending && pending.kind !== "delete") pending.cancelled = true;
    if (kind === "delete" && (wasNeverWritten || record.isDeleted)) continue;
    record.planned = candidates.length;
    candidates.push({ kind, record, detected: false, previous: last, cancelled: false });
  }
  return candidates;
}

function latestOf({ planned }: EntityRecord, candidates: Candidate[]): Candidate | undefined {
  return planned < 0 ? undefined : candidates[planned];
}
