import type { Mapping, Relation } from "../definition/mapping.ts";
import { InvalidCriteriaException, quoted } from "../../invalid_criteria_exception.ts";

/** The relations to load, each with what to load through it, and the relations to count. */
export interface Includes {
  readonly loads: Map<Relation, Includes>;
  readonly counts: Set<Relation>;
}

export interface IncludeOptions {
  readonly with?: readonly unknown[];
  readonly count?: readonly unknown[];
}

/** Loads some relations, and nothing through them. */
export function includesFor(relations: readonly Relation[]): Includes {
  return { loads: new Map(relations.map((it) => [it, noIncludes()])), counts: new Set() };
}

function noIncludes(): Includes {
  return { loads: new Map(), counts: new Set() };
}

/** Checks the paths of `with` and `count`. Gives `undefined` if there are none. */
export function includesOf(mapping: Mapping, options: IncludeOptions): Includes | undefined {
  if (options.with === undefined && options.count === undefined) return undefined;
  const root = noIncludes();
  for (const option of ["with", "count"] as const) {
    const paths = options[option] ?? [];
    if (!Array.isArray(paths)) {
      throw new InvalidCriteriaException(`Cannot use ${quoted(paths)} as ${option}: give a list`);
    }
    for (const path of paths) {
      const relations = follow(mapping, path);
      const counted = option === "count" ? relations.pop() : undefined;
      const last = relations.reduce(
        ({ loads }, it) => loads.getOrInsertComputed(it, noIncludes),
        root,
      );
      if (counted) last.counts.add(checkCount(counted));
    }
  }
  return root;
}

function follow(mapping: Mapping, path: unknown): Relation[] {
  return (typeof path === "string" ? path.split(".") : [path]).map((name) => {
    const relation = mapping.relations.find((it) => it.name === name);
    if (!relation) {
      throw new InvalidCriteriaException(`Cannot load ${quoted(path)}: there is no such relation`);
    }
    mapping = relation.target;
    return relation;
  });
}

function checkCount(relation: Relation): Relation {
  const property = `${relation.name}Count`;
  if (relation.owner.fieldNamed(property)?.property !== property) return relation;
  throw new InvalidCriteriaException(
    `Cannot count "${relation.name}": "${property}" is a stored property`,
  );
}
