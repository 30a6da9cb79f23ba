import { dialects } from "../../../query_builders/dialects.ts";
import type { Part } from "../engine.ts";

/** What opens or closes a block that ends with a bare END, and what ends a statement. */
const MARKS = /(?<![.\w])(?:END(?:\s+(?:IF|LOOP|WHILE|REPEAT|FOR|CASE)\b)?|BEGIN|CASE)(?!\w)|;/gi;
const HAS_BODY = /\b(?:TRIGGER|PROCEDURE|FUNCTION|EVENT)\b/i;
/** No statement starts so: a body was cut in two. */
const INSIDE_BODY = /^\s*(?:END|ELSE|ELSEIF|UNTIL|WHEN)\b/i;

/** The statements of a script, each of which commits by itself. If in doubt, it stays whole. */
export function splitScript(script: string): Part[] {
  const code = `${dialects.mysql.mask(script)};`;
  const whole = [{ sql: script, repeatable: false }];
  const parts: Part[] = [];
  let [start, depth] = [0, 0];
  for (const { 0: mark, index } of code.matchAll(MARKS)) {
    const text = code.slice(start, index);
    if (mark !== ";") {
      if (HAS_BODY.test(text)) depth += depthChange(mark.toUpperCase());
    } else if (depth === 0) {
      if (INSIDE_BODY.test(text)) return whole;
      if (text.trim()) parts.push({ sql: script.slice(start, index), repeatable: true });
      start = index + 1;
    }
  }
  return depth === 0 ? parts : whole;
}

function depthChange(mark: string): number {
  if (!mark.startsWith("END")) return 1;
  return mark === "END" || mark.endsWith("CASE") ? -1 : 0;
}
