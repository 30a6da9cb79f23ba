import { type BoundedCache, boundedCache } from "../../../internal/bounded_cache.ts";
import { InvalidCriteriaException, quoted } from "../../invalid_criteria_exception.ts";
import type { Mapping, Relation } from "../definition/mapping.ts";
import type { Filter } from "../storage/related.ts";

/** The relations to load, each with what to load through it, and the relations to count. */
export interface Includes {
  readonly loads: Map<Relation, Includes>;
  readonly counts: Map<Relation, Filter>;
  /** Which rows of the relation that leads here are loaded. */
  readonly filter: Filter;
  /** The loads that are read as joins, once that is worked out. */
  joins?: object;
}

export interface IncludeOptions {
  readonly with?: unknown;
  readonly count?: unknown;
}

const OPTIONS = {
  with: ["where", "orderBy", "limit", "deleted", "with"],
  count: ["where", "deleted"],
};

/** Loads some relations, and nothing through them. */
export function includesFor(
  relations: readonly Relation[],
  filterOf?: (relation: Relation) => Filter | undefined,
): Includes {
  const loads = new Map(relations.map((it) => [it, noIncludes(filterOf?.(it))]));
  return { ...noIncludes(), loads };
}

function noIncludes(filter: Filter = {}): Includes {
  return { loads: new Map(), counts: new Map(), filter };
}

/** Checks `with` and `count`. Gives `undefined` if there is neither. */
export function includesOf(mapping: Mapping, options: IncludeOptions): Includes | undefined {
  const { with: loads, count } = options;
  if (loads === undefined && count === undefined) return undefined;
  if (!isPlain(loads) || !isPlain(count)) return parse(mapping, loads, count);
  const cache = known.getOrInsertComputed(mapping, () => boundedCache(100, { longestKey: 1000 }));
  const key = JSON.stringify([loads, count]);
  let includes = cache.get(key);
  if (!includes) cache.set(key, includes = parse(mapping, loads, count));
  return includes;
}

/** Includes without filters are shared, and with them all that is worked out from them. */
const known = new WeakMap<Mapping, BoundedCache<Includes>>();

function isPlain(given: unknown): boolean {
  if (Array.isArray(given)) return given.every((path) => typeof path === "string");
  if (given?.constructor !== Object) return given === undefined;
  return Object.values(given).every((it) => typeof it === "boolean");
}

function parse(mapping: Mapping, loads: unknown, count: unknown): Includes {
  const root = noIncludes();
  addLoads(root, mapping, loads);
  for (const [path, filter] of entriesOf("count", count)) {
    const relations = follow(mapping, path);
    const counted = checkCount(relations.pop()!);
    reach(root, relations).counts.set(counted, checkFilter(counted, filter));
  }
  return root;
}

function addLoads(includes: Includes, mapping: Mapping, given: unknown): void {
  for (const [path, { with: nested, ...filter }] of entriesOf("with", given)) {
    const relations = follow(mapping, path);
    const [reached, relation] = [reach(includes, relations), relations.at(-1)!];
    Object.assign(reached.filter, checkFilter(relation, filter));
    addLoads(reached, relation.target, nested);
  }
}

/** The paths of a list or of an object, each with its options. */
function entriesOf(option: "with" | "count", given: unknown): [unknown, Filter & IncludeOptions][] {
  const refuse = (value: unknown, reason: string) =>
    new InvalidCriteriaException(`Cannot use ${quoted(value)} in ${option}: ${reason}`);
  if (given === undefined || given === null) return [];
  if (Array.isArray(given)) return given.map((path) => [path, {}]);
  if (given.constructor !== Object) throw refuse(given, "give a list or an object of relations");
  return Object.entries(given).filter(([, value]) => value !== false && value !== undefined)
    .map(([path, value]) => {
      if (value === true) return [path, {}];
      if (value?.constructor !== Object) throw refuse(value, "give true or an object of options");
      const unknown = Object.keys(value).find((name) => !OPTIONS[option].includes(name));
      if (unknown) throw refuse(unknown, `a relation takes only ${OPTIONS[option].join(", ")}`);
      return [path, value];
    });
}

function reach(includes: Includes, relations: Relation[]): Includes {
  const step = ({ loads }: Includes, relation: Relation) =>
    loads.getOrInsertComputed(relation, () => noIncludes());
  return relations.reduce(step, includes);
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

/** The `null` of a filtered reference could not be told from one that refers to nothing. */
function checkFilter(relation: Relation, filter: Filter): Filter {
  if (relation.isList || Object.values(filter).every((it) => it === undefined)) return filter;
  throw new InvalidCriteriaException(
    `Cannot filter or sort "${relation.name}": only a hasMany or a manyToMany is a list`,
  );
}

function checkCount(relation: Relation): Relation {
  const property = `${relation.name}Count`;
  if (relation.owner.fieldNamed(property)?.property !== property) return relation;
  throw new InvalidCriteriaException(
    `Cannot count "${relation.name}": "${property}" is a stored property`,
  );
}
