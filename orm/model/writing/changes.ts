import type { Request } from "../../committing/schedule.ts";
import { describe } from "../../entity.ts";
import { EntityStates } from "../../entity_states.ts";
import type { EntityRecord } from "../../identity_map.ts";
import { OrmException } from "../../orm_exception.ts";
import type {
  ForeignKey,
  Join,
  JoinRelation,
  KeyRelation,
  Relation,
} from "../definition/mapping.ts";
import { quoted } from "../invalid_criteria_exception.ts";
import {
  type Held,
  heldBy,
  isUnedited,
  savedOf,
  type Session,
  toList,
  without,
} from "../session.ts";
import { isBlank, keyOfEntity, toPart } from "../storage/keys.ts";
import type { Edits } from "./edits.ts";

/** A child's new parent, or `null`, as a relation gave it. */
export interface Move {
  readonly parent: EntityRecord | null;
  readonly via: KeyRelation;
}

/** A call of `attach` or `detach`. */
export interface LinkRequest {
  readonly relation: JoinRelation;
  readonly owner: object;
  readonly target: object;
  readonly isAttached: boolean;
}

/** For the entities at a join's two ends, whether their row is to be there. */
export type Links = Map<object, Map<object, boolean>>;

interface Removal {
  readonly parent: EntityRecord;
  readonly child: EntityRecord;
  readonly relation: KeyRelation;
}

/** Compares each relation with what was saved, and turns the differences into keys and requests. */
export class Changes {
  readonly moves: Map<EntityRecord, Move[]> = new Map();
  readonly links: Map<Join, Links> = new Map();
  /** The given requests, after the deletes of orphans and before the inserts of new entities. */
  readonly requests: readonly Request[];
  readonly #session: Session;
  readonly #edits: Edits;
  /** The last thing that was asked for each entity. */
  readonly #fates = new Map<object, Request["kind"]>();
  readonly #found: Request[] = [];
  readonly #removals: Removal[] = [];

  constructor(session: Session, edits: Edits, requests: readonly Request[], links: LinkRequest[]) {
    this.#session = session;
    this.#edits = edits;
    const { identities } = session;
    const fates = this.#fates;
    for (const { kind, entity } of requests) {
      if (kind === "detach") fates.delete(entity);
      else if (kind !== "update" || !fates.has(entity)) fates.set(entity, kind);
    }
    for (const record of identities.current.values()) if (record.isStored) this.#visit(record);
    for (const { relation, owner, target, isAttached } of links) {
      for (const entity of isAttached ? [owner, target] : []) this.#reach(entity, relation);
    }
    // This loop also gets to the new entities that it finds, as they are added to the map.
    for (const [entity, fate] of fates) {
      const record = identities.recordOf(entity);
      if (!record.isStored && fate !== "delete") this.#visit(record);
    }
    for (const link of links) this.#link(link);
    const orphans = this.#removals.flatMap((removal) => this.#remove(removal));
    for (const [child, moves] of this.moves) for (const move of moves) this.#setKey(child, move);
    this.requests = [...orphans, ...requests, ...this.#found];
  }

  /** Whether an entity has no row after this commit. */
  isGone(record: EntityRecord): boolean {
    const fate = this.#fates.get(record.entity);
    if (fate === "delete") return true;
    return fate !== "add" && !record.isStored &&
      (record.isDeleted || record.state === EntityStates.DEQUEUED);
  }

  isNew(record: EntityRecord): boolean {
    return !record.isStored && this.#fates.get(record.entity) === "add";
  }

  /** Whether some join row is between two entities that are not new. */
  linksStoredEntities(): boolean {
    const isOld = (entity: object) => !this.isNew(this.#session.identities.recordOf(entity));
    return this.links.values().some((links) =>
      links.entries().some(([first, seconds]) => isOld(first) && seconds.keys().some(isOld))
    );
  }

  moveOf(child: EntityRecord, key: ForeignKey): Move | undefined {
    return this.moves.get(child)?.find(({ via }) => via.foreignKey === key);
  }

  #visit(record: EntityRecord): void {
    const mapping = this.#session.mappingOf(record.entity);
    if (!mapping) return;
    for (const relation of mapping.relations) {
      const held = heldBy(record.entity, relation);
      if (held === undefined) continue;
      const saved = this.isNew(record) ? undefined : savedOf(record, relation);
      if (isUnedited(held, saved)) continue;
      checkHeld(record.entity, relation, held);
      this.#edits.markSaved(record, relation, held);
      if (relation.kind === "belongsTo") this.#visitParent(record, relation, held);
      else this.#visitChildren(record, relation, held, saved);
    }
  }

  #visitParent(child: EntityRecord, relation: KeyRelation, held: Held): void {
    // A new entity's `null` is only a default, which its key property may overrule.
    if (this.isGone(child) || !held && this.isNew(child)) return;
    const parent = held ? this.#reach(held, relation) : null;
    if (parent && this.isGone(parent)) {
      throw refusal(
        child,
        `its "${relation.name}" is ${describe(parent.entity)}, which is deleted`,
      );
    }
    this.#move(child, { parent, via: relation });
  }

  #visitChildren(owner: EntityRecord, relation: Relation, held: Held, saved: Held): void {
    if (held === null && saved === undefined && !this.isNew(owner)) {
      throw refusal(owner, `its "${relation.name}" was set to null without being loaded`);
    }
    const [now, before] = [toList(held), toList(saved)];
    const change = (target: object, isAttached: boolean) => {
      const child = isAttached
        ? this.#reach(target, relation)
        : this.#session.identities.recordOf(target);
      if (relation.kind === "manyToMany") {
        this.#link({ relation, owner: owner.entity, target, isAttached });
      } else if (!isAttached) this.#removals.push({ parent: owner, child, relation });
      else if (!this.isGone(child)) this.#move(child, { parent: owner, via: relation });
    };
    for (const target of without(before, now)) change(target, false);
    if (!this.isGone(owner)) { for (const target of without(now, before)) change(target, true); }
  }

  /** Schedules the insert of an entity that the unit of work has never seen. */
  #reach(entity: object, relation: Relation): EntityRecord {
    const record = this.#session.identities.recordOf(entity);
    if (record.isStored || this.#fates.has(entity)) return record;
    if (record.isDeleted) {
      throw refusal(record, `it was put in "${relation.name}", but is deleted. Add it again first`);
    }
    if (this.isGone(record)) return record;
    if (record.state === EntityStates.NEVER_REGISTERED) {
      this.#fates.set(entity, "add");
      this.#found.push({ kind: "add", entity });
    } else if (keyOfEntity(this.#session.mappingOf(entity)!.key, entity) === undefined) {
      throw refusal(record, `it is in "${relation.name}", but was detached before it had a key`);
    }
    return record;
  }

  #link({ relation: { join, side }, owner, target, isAttached }: LinkRequest): void {
    const [first, second] = side === 0 ? [owner, target] : [target, owner];
    this.links.getOrInsertComputed(join, () => new Map())
      .getOrInsertComputed(first, () => new Map()).set(second, isAttached);
  }

  #move(child: EntityRecord, move: Move): void {
    const earlier = this.moveOf(child, move.via.foreignKey);
    if (!earlier) this.moves.get(child)?.push(move) ?? this.moves.set(child, [move]);
    else if (earlier.parent !== move.parent) {
      throw refusal(
        child,
        `"${earlier.via.name}" and "${move.via.name}" give it different parents`,
      );
    }
  }

  /** Deals with a child that was taken from its parent. Gives its delete, if it is to go. */
  #remove({ parent, child, relation }: Removal): Request[] {
    const { foreignKey, onRemove, name } = relation;
    const { entity } = child;
    const move = this.moveOf(child, foreignKey);
    const key = keyOfEntity(foreignKey.fields, entity);
    const isElsewhere = key !== undefined &&
      key !== keyOfEntity(foreignKey.references, parent.entity);
    if (this.isGone(child) || move?.parent || isElsewhere) return [];
    if (!child.isStored) throw refusal(child, `it was taken from "${name}", but is detached`);
    if (onRemove === "delete") {
      this.#fates.set(entity, "delete");
      this.moves.delete(child);
      return [{ kind: "delete", entity }];
    }
    if (onRemove === "nullify") this.#move(child, { parent: null, via: relation });
    else if (!move && key !== undefined && !this.isGone(parent)) {
      throw refusal(
        child,
        `it was taken from "${name}" of ${describe(parent.entity, parent.key)}. Delete it, ` +
          'move it, or give the relation an onRemove of "delete" or "nullify"',
      );
    }
    return [];
  }

  /** A new parent's key may be missing yet. It is copied again just before the child's write. */
  #setKey(child: EntityRecord, { parent, via }: Move): void {
    const { foreignKey } = via;
    const { entity } = child;
    if (!parent && !foreignKey.isNullable) {
      throw refusal(child, `its "${via.name}" is null, which its column does not allow`);
    }
    const stored = child.snapshot?.storedRow();
    foreignKey.fields.forEach((field, index) => {
      if (!parent && !field.description.nullable) return;
      let wanted = parent ? foreignKey.references[index].get(parent.entity) : null;
      if (parent && this.isNew(parent) && isBlank(wanted)) wanted = undefined;
      const now = field.get(entity);
      if (wanted !== undefined && toPart(now) === toPart(wanted)) return;
      if (stored ? toPart(now) !== toPart(stored[field.column]) : !isBlank(now)) {
        throw refusal(child, `"${via.name}" and its "${field.property}" were edited to disagree`);
      }
      if (!child.isStored && !this.#fates.has(entity)) {
        throw refusal(child, `it was put in "${via.name}", but is detached`);
      }
      this.#edits.setField(entity, field, wanted);
    });
  }
}

function checkHeld(entity: object, { name, isList, target }: Relation, held: Held): void {
  const isRight = isList === Array.isArray(held) && (held === null || typeof held === "object");
  const wrong = isRight ? toList(held).filter((item) => !(item instanceof target.type)) : [held];
  if (wrong.length === 0) return;
  const wanted = `${isList ? "a list of " : ""}${target.type.name}`;
  throw new OrmException(
    `Cannot save ${describe(entity)}: "${name}" takes ${wanted}, and has ${quoted(wrong[0])}`,
  );
}

function refusal({ entity, key }: EntityRecord, reason: string): OrmException {
  return new OrmException(`Cannot save ${describe(entity, key)}: ${reason}`);
}
