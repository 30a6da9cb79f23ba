import { describe, isEmptyId } from "../../entity.ts";
import { quoted } from "../../invalid_criteria_exception.ts";
import { OrmException } from "../../orm_exception.ts";
import type { EntityRecord } from "../../unit_of_work/entity_record.ts";
import { Origin } from "../../unit_of_work/origin.ts";
import { EntityStates } from "../../unit_of_work/entity_states.ts";
import type { Journal } from "../../unit_of_work/journal.ts";
import type { Call } from "../../unit_of_work/schedule.ts";
import type {
  ForeignKey,
  Join,
  JoinRelation,
  KeyRelation,
  Relation,
} from "../definition/mapping.ts";
import type { ModelContext } from "../storage/model_context.ts";
import {
  type Held,
  heldBy,
  isUnedited,
  savedOf,
  setSaved,
  toList,
  without,
} from "../storage/related.ts";
import { asReference, isBlank, keyOfEntity, keyOfRow, toPart } from "../../tables/keys.ts";
import { clearableFields, isShared, sharedError } from "./foreign_keys.ts";

/** A child's new parent, or `null`, as a relation gave it. */
export interface Move {
  readonly parent: EntityRecord | null;
  readonly via: KeyRelation;
}

/** A call of `attach` or `detach`. */
export interface LinkCall extends Call {
  readonly kind: "attach" | "detach";
  readonly relation: JoinRelation;
  readonly target: object;
}

/** The entities at a join's two ends. */
export type Pair = readonly [object, object];

export type JoinPairs = readonly (readonly [Join, Pair[]])[];

interface Removal {
  readonly parent: EntityRecord;
  readonly child: EntityRecord;
  readonly relation: KeyRelation;
}

/** Compares each relation with what was saved, and turns the differences into keys and calls. */
export class RelationChanges {
  readonly moves: Map<EntityRecord, Move[]> = new Map();
  /** For the entities at a join's two ends, whether their row is to be there. */
  readonly links: Map<Join, Map<object, Map<object, boolean>>> = new Map();
  /** Whether some join row is between two entities that are not new, and so may exist. */
  linksStoredEntities = false;
  /** The given calls, after the deletes of orphans and before the inserts of new entities. */
  readonly calls: readonly Call[];
  readonly #context: ModelContext;
  readonly #journal: Journal;
  /** The last thing that was asked for each entity. */
  readonly #fates = new Map<object, string>();
  readonly #found: Call[] = [];
  readonly #removals: Removal[] = [];

  constructor(
    context: ModelContext,
    journal: Journal,
    calls: readonly Call[],
    edited: [EntityRecord, Relation][],
  ) {
    this.#context = context;
    this.#journal = journal;
    const { registry } = context;
    const fates = this.#fates;
    for (const { kind, entity } of calls) {
      if (kind === "add" || kind === "delete") fates.set(entity, kind);
      else if (kind === "update") fates.getOrInsert(entity, kind);
    }
    for (const [record, relation] of edited) this.#visit(record, relation);
    const links = calls.filter((call): call is LinkCall => "relation" in call);
    for (const { kind, relation, entity, target } of links) {
      for (const end of kind === "attach" ? [entity, target] : []) this.#reach(end, relation);
    }
    // This loop also gets to the new entities that it finds, as they are added to the map.
    for (const [entity, fate] of fates) {
      const record = registry.recordOf(entity);
      if (record.isStored || fate === "delete") continue;
      for (const relation of context.mappingOf(entity)?.relations ?? []) {
        this.#visit(record, relation);
      }
    }
    for (const link of links) {
      this.#link(link.relation, link.entity, link.target, link.kind === "attach");
    }
    const orphans = this.#removals.flatMap((removal) => this.#remove(removal));
    for (const [child, moves] of this.moves) for (const move of moves) this.#setKey(child, move);
    this.calls = [...orphans, ...calls, ...this.#found];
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

  /** The join rows to insert or to delete, between the entities that have a row by now. */
  pairs(isAttached: boolean): JoinPairs {
    if (this.links.size === 0) return [];
    const { registry } = this.#context;
    const hasRow = (entity: object) => {
      const record = registry.recordOf(entity);
      return !this.isGone(record) && !this.isNew(record) &&
        (record.isStored || !isEmptyId(registry.ids.getEntityId(entity)));
    };
    return Array.from(this.links, ([join, links]) => {
      const pairs: Pair[] = [];
      for (const [first, seconds] of links) {
        for (const [second, wanted] of seconds) {
          if (wanted === isAttached && hasRow(first) && hasRow(second)) pairs.push([first, second]);
        }
      }
      return [join, pairs] as const;
    }).filter(([, pairs]) => pairs.length > 0);
  }

  moveOf(child: EntityRecord, key: ForeignKey): Move | undefined {
    return this.moves.get(child)?.find(({ via }) => via.foreignKey === key);
  }

  #visit(record: EntityRecord, relation: Relation): void {
    const held = heldBy(record.entity, relation);
    const saved = this.isNew(record) ? undefined : savedOf(record, relation);
    if (isUnedited(held, saved) || this.#journal.isDetached(record.entity)) return;
    checkHeld(record.entity, relation, held);
    markSaved(this.#journal, record, relation, held);
    if (relation.kind === "belongsTo") this.#visitParent(record, relation, held);
    else this.#visitChildren(record, relation, held, saved);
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
    if (saved === undefined && !this.isNew(owner) && !this.isGone(owner)) {
      throw refusal(
        owner,
        `its "${relation.name}" was assigned without being loaded, and has other rows. ` +
          "Load it first, and then add to it or replace it",
      );
    }
    const [now, before] = [toList(held), toList(saved)];
    const change = (target: object, isAttached: boolean) => {
      const child = isAttached
        ? this.#reach(target, relation)
        : this.#context.registry.recordOf(target);
      if (relation.kind === "manyToMany") {
        this.#link(relation, owner.entity, target, isAttached);
      } else if (!isAttached) this.#removals.push({ parent: owner, child, relation });
      else if (!this.isGone(child)) this.#move(child, { parent: owner, via: relation });
    };
    for (const target of without(before, now)) change(target, false);
    if (!this.isGone(owner)) { for (const target of without(now, before)) change(target, true); }
  }

  /** Schedules the insert of an entity that has never had a row. Any other is only referred to. */
  #reach(entity: object, relation: Relation): EntityRecord {
    const record = this.#context.registry.recordOf(entity);
    if (record.isStored || this.#fates.has(entity)) return record;
    if (record.isDeleted) {
      throw refusal(record, `it was put in "${relation.name}", but is deleted. Add it again first`);
    }
    if (this.isGone(record)) return record;
    if (record.state === EntityStates.NEVER_REGISTERED && Origin.of(entity) === undefined) {
      this.#fates.set(entity, "add");
      this.#found.push({ kind: "add", entity });
    } else if (keyOfEntity(this.#context.mappingOf(entity)!.key, entity) === undefined) {
      throw refusal(record, `it is in "${relation.name}", but was detached before it had a key`);
    }
    return record;
  }

  #link({ join, side }: JoinRelation, owner: object, target: object, isAttached: boolean): void {
    const isOld = (entity: object) => !this.isNew(this.#context.registry.recordOf(entity));
    this.linksStoredEntities ||= isOld(owner) && isOld(target);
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
  #remove({ parent, child, relation }: Removal): Call[] {
    const { foreignKey, onRemove, name } = relation;
    const { entity } = child;
    const move = this.moveOf(child, foreignKey);
    const key = keyOfEntity(foreignKey.fields, entity);
    // A key that is as it was stored is this parent's, however it is spelled.
    const isElsewhere = key !== undefined &&
      key !== keyOfRow(foreignKey.fields, child.snapshot?.row ?? {}) &&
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
    if (!parent && clearableFields(foreignKey).length === 0) {
      const reason = foreignKey.isNullable
        ? "but other keys share its column"
        : "which its column does not allow";
      throw refusal(child, `its "${via.name}" is null, ${reason}`);
    }
    const stored = child.snapshot?.row;
    for (const field of parent ? foreignKey.fields : clearableFields(foreignKey)) {
      const reference = foreignKey.references[foreignKey.fields.indexOf(field)];
      let wanted = parent && reference.get(parent.entity);
      if (parent && this.isNew(parent) && isBlank(wanted)) wanted = undefined;
      const now = field.get(entity) === undefined ? stored?.[field.column] : field.get(entity);
      if (wanted !== undefined && toPart(now) === toPart(wanted)) continue;
      if (parent && !isBlank(now) && isShared(foreignKey, field)) {
        if (wanted === undefined) continue;
        throw sharedError(entity, field, parent.entity);
      }
      if (!child.isStored && !this.#fates.has(entity)) {
        throw refusal(
          child,
          `it was put in "${via.name}", but this unit of work does not track it`,
        );
      }
      if (stored ? toPart(now) !== toPart(stored[field.column]) : !isBlank(now)) {
        throw refusal(child, `"${via.name}" and its "${field.property}" were edited to disagree`);
      }
      this.#journal.set(entity, field, asReference(field, reference, wanted));
    }
  }
}

/** Records what a relation holds as saved. */
export function markSaved(journal: Journal, record: EntityRecord, relation: Relation, held: Held) {
  const before = savedOf(record, relation);
  setSaved(record, relation, Array.isArray(held) ? held.slice() : held);
  journal.onUndo(() => setSaved(record, relation, before));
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
