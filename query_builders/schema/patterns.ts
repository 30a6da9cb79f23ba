/** The letters that have another case end here. */
const LAST_CASED = 0x1e943;

let casesByLetter: Map<string, string> | undefined;

/** One character for all the cases of a letter, as MySQL's `LOWER(UPPER())` gives it. */
export function foldLetter(letter: string): string {
  const upper = letter.toUpperCase();
  // "ß" has no capital of its own, and the small "İ" is an "i" with one more dot.
  const [folded] = (upper.length === letter.length ? upper : letter).toLowerCase();
  return folded;
}

/** All the cases of a letter, such as `"Σςσ"`. Any other character is its own only case. */
export function casesOf(letter: string): string {
  casesByLetter ??= groupCases();
  return casesByLetter.get(foldLetter(letter)) ?? letter;
}

function groupCases(): Map<string, string> {
  const cases = new Map<string, string>();
  for (let code = 0; code <= LAST_CASED; code++) {
    const letter = String.fromCodePoint(code);
    if (!/\p{Changes_When_Casemapped}/u.test(letter)) continue;
    const folded = foldLetter(letter);
    cases.set(folded, (cases.get(folded) ?? "") + letter);
  }
  return cases;
}

/** A LIKE pattern as one for SQLite's GLOB, in which case counts unless it is to be ignored. */
export function toGlob(pattern: string, ignoreCase = false): string {
  return pattern.replace(/\\(.)|./gsu, (token, literal: string = token) => {
    if (token === "%") return "*";
    if (token === "_") return "?";
    const choices = ignoreCase ? casesOf(literal) : literal;
    return choices !== literal || "*?[".includes(literal) ? `[${choices}]` : literal;
  });
}
