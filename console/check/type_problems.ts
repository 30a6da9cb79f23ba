// The types of the model and of typed queries report a mistake as a string type that holds a
// sentence. TypeScript prints that sentence in the middle of a long message.

const TEXT = String.raw`"(?:[^"\\]|\\.)*"`;
const MORE = String.raw`\.\.\. \d+ more \.\.\.`;
/** A union of strings, of which TypeScript may leave some out. */
const SENTENCES = String.raw`(${TEXT}(?: \| (?:${TEXT}|${MORE}))*)`;
/** How the sentences of typed queries start, which tells them from an app's own string types. */
const OF_A_QUERY = "Unknown (?:column|table)|Ambiguous column|Missing column|Wrong type of value|" +
  "Not a JSON column|Select one column|Name an expression|The (?:\\w+ query|queries) of the union";

const PATTERNS = [
  String.raw`^ *Property 'problem' is missing in type 'typeof .* '\{ problem: ${SENTENCES}`,
  String.raw`^(?:Argument of type|Type) 'InvalidSelect<${SENTENCES}`,
  String.raw`not assignable to parameter of type '(?="(?:${OF_A_QUERY}))${SENTENCES}`,
].map((pattern) => new RegExp(pattern, "m"));

/** The framework's own sentences in one of TypeScript's messages, one to a line. */
export function problemsIn(message: string): string | undefined {
  const union = PATTERNS.values().map((pattern) => pattern.exec(message)?.[1]).find(Boolean);
  const sentences = union?.match(new RegExp(`${TEXT}|${MORE}`, "g"));
  return sentences?.map((each) => each.replace(/^"|"$|\\(?=["\\])/g, "")).join("\n  ");
}

/** Cuts each type that spells out the schema down to its name. */
export function withoutSchema(message: string): string {
  return message.replace(/'(\w+)<[^'\n]*readonly columns: [^'\n]*'/g, "'$1<...>'");
}
