import { type Js, parseExpressionAt } from "./deps.ts";

/** The names that the source of a class and of its parents gives to its instances' data. */
export interface ClassMembers {
  /** Declared fields, whose values are not functions. */
  readonly fields: ReadonlySet<string>;
  /** The other names that may hold data: setters, and what is assigned to `this`. */
  readonly assigned: ReadonlySet<string>;
  /** Whether a declared field holds a function, which only the constructor can make. */
  readonly hasFunctionFields: boolean;
  readonly hasPrivateFields: boolean;
}

const NONE: ClassMembers = {
  fields: new Set(),
  assigned: new Set(),
  hasFunctionFields: false,
  hasPrivateFields: false,
};

/** A class's source is cut out of its module, and may use what only that module allows. */
const OUT_OF_CONTEXT: Js.Options = {
  ecmaVersion: "latest",
  allowAwaitOutsideFunction: true,
  allowImportExportEverywhere: true,
  checkPrivateFields: false,
};

const known = new WeakMap<object, ClassMembers>();

/**
 * Types are gone at run time, and running a constructor could do anything, so the names are read
 * from the source. A `declare`d property leaves no trace there.
 */
export function membersOf(type: unknown): ClassMembers {
  if (typeof type !== "function") return NONE;
  return known.get(type) ?? known.getOrInsert(type, readMembers(type));
}

/** Whether a class or a parent keeps state in `#private` instance fields. */
export function hasPrivateFields(type: unknown): boolean {
  return membersOf(type).hasPrivateFields;
}

function readMembers(type: object): ClassMembers {
  const inherited = membersOf(Object.getPrototypeOf(type));
  const source = Function.prototype.toString.call(type);
  if (/\{\s*\[native code\]\s*\}$/.test(source)) return inherited;
  const tree = parseExpressionAt(source, 0, OUT_OF_CONTEXT);
  const elements = tree.type === "ClassExpression" ? tree.body.body : [tree];
  const [fields, assigned] = [new Set(inherited.fields), new Set(inherited.assigned)];
  const functions = new Set<string>();
  let { hasPrivateFields } = inherited;

  for (const element of elements) {
    if (element.type === "StaticBlock" || "static" in element && element.static) continue;
    const name = "key" in element ? nameOf(element.key, element.computed) : undefined;
    if (element.type === "PropertyDefinition") {
      if (element.key.type === "PrivateIdentifier") hasPrivateFields = true;
      if (name !== undefined) (isFunction(element.value) ? functions : fields).add(name);
    } else if (element.type === "MethodDefinition" && element.kind === "set" && name) {
      assigned.add(name);
    }
    const code = element.type === "MethodDefinition" ? element.value : element;
    for (const [name, value] of assignmentsToThis(code)) {
      assigned.add(name);
      // Beside parameter properties, TypeScript moves a field's initialiser into the constructor.
      if (isFunction(value) && fields.delete(name)) functions.add(name);
    }
  }
  const hasFunctionFields = inherited.hasFunctionFields || functions.size > 0;
  return { fields, assigned, hasFunctionFields, hasPrivateFields };
}

/** Each `this.name = value` inside a node, but for those where `this` is another object. */
function* assignmentsToThis(parent: object): Generator<[name: string, value: Js.AnyNode | null]> {
  for (const node of Object.values(parent).flat() as (Js.AnyNode | null)[]) {
    if (!node?.type || /^(?:Function|Class)(?:Expression|Declaration)$/.test(node.type)) continue;
    if (node.type === "AssignmentExpression") {
      for (const target of targetsOf(node.left)) {
        if (target.type !== "MemberExpression" || target.object.type !== "ThisExpression") continue;
        const name = nameOf(target.property, target.computed);
        if (name !== undefined) yield [name, target === node.left ? node.right : null];
      }
    }
    yield* assignmentsToThis(node);
  }
}

/** What an assignment sets: its left side, or the parts of the pattern there. */
function targetsOf(node: Js.AnyNode | null): Js.AnyNode[] {
  if (node?.type === "ArrayPattern") return node.elements.flatMap(targetsOf);
  if (node?.type === "ObjectPattern") return node.properties.flatMap(targetsOf);
  if (node?.type === "Property") return targetsOf(node.value);
  if (node?.type === "AssignmentPattern") return targetsOf(node.left);
  return node ? [node] : [];
}

function nameOf(key: Js.AnyNode, isComputed: boolean): string | undefined {
  if (key.type === "Literal") return String(key.value);
  return key.type === "Identifier" && !isComputed ? key.name : undefined;
}

function isFunction(value: Js.AnyNode | null | undefined): boolean {
  return value?.type === "ArrowFunctionExpression" || value?.type === "FunctionExpression";
}
