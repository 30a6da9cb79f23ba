import type { Graph, GraphPlan } from "../../committing/graph.ts";
import type { Journal } from "../../committing/journal.ts";
import type { Request } from "../../committing/schedule.ts";
import type { EntityRecord } from "../../identity_map.ts";
import { INTERNALS } from "../../internals.ts";
import { OrmException } from "../../orm_exception.ts";
import type { UnitOfWork } from "../../unit_of_work.ts";
import type { Relation } from "../definition/mapping.ts";
import { heldBy, isUnedited, savedOf, Session, setSaved, without } from "../session.ts";
import { keyOfEntity } from "../storage/keys.ts";
import type { LinkRequest } from "./changes.ts";
import { GraphCommit } from "./graph_commit.ts";

/** Joins the models that are open on a unit of work to its commits. */
export class ModelGraph implements Graph {
  #links: LinkRequest[] = [];

  private constructor(readonly session: Session) {}

  static of(unitOfWork: UnitOfWork): ModelGraph {
    const shared = unitOfWork[INTERNALS];
    const { parts, connection } = shared;
    if (!connection) throw new OrmException("Cannot open a model: call setConnection() first");
    shared.graph ??= new ModelGraph(new Session(unitOfWork, parts, connection));
    return shared.graph as ModelGraph;
  }

  schedule(link: LinkRequest): void {
    this.#links.push(link);
  }

  isEdited(): boolean {
    if (this.#links.length > 0) return true;
    for (const record of this.session.identities.current.values()) {
      const { entity, isStored } = record;
      for (const relation of isStored && this.session.mappingOf(entity)?.relations || []) {
        if (this.#needsWrite(record, relation)) return true;
      }
    }
    return false;
  }

  plan(requests: readonly Request[], journal: Journal): GraphPlan {
    const links = this.#links;
    if (links.length > 0) {
      this.#links = [];
      journal.onUndo(() => {
        const isKept = (it: LinkRequest) =>
          !journal.isDetached(it.owner) && !journal.isDetached(it.target);
        this.#links = links.filter(isKept).concat(this.#links);
      });
    }
    return new GraphCommit(this.session, journal, requests, links);
  }

  forget(entity?: object): void {
    this.#links = this.#links.filter(({ owner, target }) =>
      entity && owner !== entity && target !== entity
    );
  }

  /** Neither sorting a list nor setting a reference to the parent that it has is a change. */
  #needsWrite(record: EntityRecord, relation: Relation): boolean {
    const [held, saved] = [heldBy(record.entity, relation), savedOf(record, relation)];
    if (isUnedited(held, saved)) return false;
    if (Array.isArray(held) && Array.isArray(saved)) {
      return without(held, saved).length + without(saved, held).length > 0;
    }
    const isStoredParent = relation.kind === "belongsTo" && held instanceof relation.target.type &&
      this.session.identities.find(held)?.isStored;
    if (!isStoredParent) return true;
    const { fields, references } = relation.foreignKey;
    if (keyOfEntity(fields, record.entity) !== keyOfEntity(references, held)) return true;
    setSaved(record, relation, held);
    return false;
  }
}
