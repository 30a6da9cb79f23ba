import type { SourceToken } from "./tokenize.ts";

// Stored checksums are made from this result, so a change to it needs a new checksum version.

const PRECEDENCE = new Map(
  Object.entries({ "||": 1, "&&": 2, "+": 3, "-": 3, "*": 4, "/": 4, "%": 4 }),
);
const OPERAND_END = /^[\p{ID_Continue}$")\]}]/u;
const BEFORE_OPERAND = /^(?:return|else|await|as|satisfies|extends|is|in)$/;
const CONTROL = /^(?:if|for|await|while)$/;
const STATEMENT = /^(?:const|let|return|throw)$/;
const CONTINUES = /^(?:[=?:,.]|\|\||&&|return|void|for)$/;

/**
 * Drops the punctuation that a formatter may add or remove. Brackets that change the meaning stay:
 * around the sum in `(a + b) * c`, and around several statements.
 */
export function withoutLayout(tokens: readonly SourceToken[]): string[] {
  const texts = tokens.map(({ text }) => text);
  const followsOperand = (index: number) =>
    OPERAND_END.test(texts[index - 1] ?? "") && !BEFORE_OPERAND.test(texts[index - 1]);

  const changesOrder = (open: number, close: number, inside: number[]) => {
    if (followsOperand(open)) return false;
    const [before, after] = [texts[open - 1], texts[close + 1]];
    // `a - (b + c)` needs its brackets, and `a + (b - c)` does not.
    const left = before === "!"
      ? Infinity
      : (PRECEDENCE.get(before) ?? 0) + (/^[-/%]$/.test(before) ? 0.5 : 0);
    const around = Math.max(left, PRECEDENCE.get(after) ?? 0);
    return inside.some((at) =>
      (PRECEDENCE.get(texts[at]) ?? around) < around && followsOperand(at)
    );
  };
  /** The body of an `if` or a loop is not counted, since a formatter may put braces around it. */
  const startsStatement = (at: number, index: number, inside: number[]) => {
    const back = (steps: number) => texts[inside[index - steps]];
    const followsHeader = back(1) === ")" && CONTROL.test(back(3)) && back(4) !== ".";
    if (followsHeader || back(1) === "else" || back(1) === "as") return false;
    return texts[at] === "await" ? !CONTINUES.test(back(1)) : STATEMENT.test(texts[at]);
  };

  const needed = new Set<number>();
  /** By depth: the last opening bracket, and what stands directly inside it. */
  const groups: { open: number; inside: number[] }[] = [];
  tokens.forEach(({ text, depth }, index) => {
    groups[depth - 1]?.inside.push(index);
    if (text === "(" || text === "{") groups[depth] = { open: index, inside: [] };
    else if (groups[depth] && (text === ")" || text === "}")) {
      const { open, inside } = groups[depth];
      const stays = text === ")"
        ? changesOrder(open, index, inside)
        : inside.filter(startsStatement).length > 1;
      if (stays) needed.add(open).add(index);
    } else if ((text === "|" || text === "&") && followsOperand(index)) needed.add(index);
  });
  return texts.filter((text, index) => !/^[;,(){}|&]$/.test(text) || needed.has(index));
}
