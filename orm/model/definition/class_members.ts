/** The names that a class's source gives to its instances' data. */
export interface ClassMembers {
  /** Declared fields, whose values are not functions. */
  readonly fields: Set<string>;
  /** Declared fields that hold functions. */
  readonly functions: Set<string>;
  /** The other names that may hold data: setters, and what is assigned to `this`. */
  readonly assigned: Set<string>;
}

const NAME = String.raw`[\p{ID_Start}$_][\p{ID_Continue}$]*`;
const COMMENT = String.raw`//.*|/\*[^]*?\*/`;
const STRING = String.raw`"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|\x60(?:\\.|[^\x60\\])*\x60`;
const REGEX = String.raw`(?<=[=(,:!&|?]\s*|return\s*)/(?:\\.|\[(?:\\.|[^\]\\\n])*\]|[^/\\\n])+/`;
const NOT_CODE = new RegExp(`${COMMENT}|${STRING}|${REGEX}`, "gu");
const FIELD = new RegExp(String.raw`(?:^|(?<=[;}]))\s*(${NAME})\s*(?:;|$|=([^;]*))`, "gu");
const ASSIGNED = new RegExp(String.raw`\bthis\.(${NAME})\s*=(?!=)|\bset\s+(${NAME})\s*\(`, "gu");
const FUNCTION = new RegExp(
  String.raw`^\s*(?:async\b\s*)?(?:function\b|(?:\(\)|${NAME})\s*=>)`,
  "u",
);
const PARAMETERS = String.raw`\((?:[^()]|\([^()]*\))*\)`;
const ASSIGNED_FUNCTION = new RegExp(
  String.raw`\bthis\.(${NAME})\s*=\s*(?:async\b\s*)?(?:function\b|(?:${PARAMETERS}|${NAME})\s*=>)`,
  "gu",
);

/**
 * Types are gone at run time, and running a constructor could do anything, so the names are read
 * from the source of the class and its parents. A `declare`d property leaves no trace there.
 */
export function membersOf(type: unknown): ClassMembers {
  const members: ClassMembers = { fields: new Set(), functions: new Set(), assigned: new Set() };
  for (; typeof type === "function"; type = Object.getPrototypeOf(type)) {
    const code = Function.prototype.toString.call(type)
      .replace(NOT_CODE, (text) => /^\/[/*]/.test(text) ? " " : "0");
    for (const [, name, setter] of code.matchAll(ASSIGNED)) members.assigned.add(name ?? setter);
    if (!code.startsWith("class")) continue;
    // Beside parameter properties, TypeScript moves a field's initialiser into the constructor.
    const moved = new Set(code.matchAll(ASSIGNED_FUNCTION).map(([, name]) => name));
    for (const [, name, value = ""] of topLevelOfBody(code).matchAll(FIELD)) {
      (moved.has(name) || FUNCTION.test(value) ? members.functions : members.fields).add(name);
    }
  }
  return members;
}

/** The class's body, with all that stands inside further brackets removed. */
function topLevelOfBody(code: string): string {
  let body = "";
  let depth = 0;
  for (const character of code) {
    if ("})]".includes(character)) depth--;
    if (depth === 1) body += character;
    // The body is the last thing in brackets: `extends mixin(Base)` comes before it.
    if ("{([".includes(character) && depth++ === 0) body = "";
  }
  return body;
}
