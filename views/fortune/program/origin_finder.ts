const MAX_CANDIDATES = 50;
const MAX_REACH = 40;

/**
 * A directive gives plain code, in which it may have moved pieces of its expression about. This finds
 * the place in the expression that shares the most text with a place in that code.
 */
export class OriginFinder {
  readonly #code: string;
  readonly #expression: string;
  readonly #isWhole: boolean;
  /** How far the last piece was moved. Trying that first keeps a long expression linear. */
  #shift: number;

  constructor(code: string, expression: string) {
    const start = code.indexOf(expression);
    this.#code = code;
    this.#expression = expression;
    this.#isWhole = start >= 0;
    this.#shift = -start;
  }

  /** The index in the expression, unless the directive wrote this code itself. */
  find(position: number): number | undefined {
    const guess = position + this.#shift;
    if (this.#isWhole) return guess >= 0 && guess < this.#expression.length ? guess : undefined;
    if (this.#shared(guess, position) >= MAX_REACH) return guess;
    const best = this.#search(position);
    if (best !== undefined) this.#shift = best - position;
    return best;
  }

  #search(position: number): number | undefined {
    const word = /^(?:[\w$]+|[^])/.exec(this.#code.slice(position, position + MAX_REACH))?.[0] ??
      ")";
    let best: number | undefined;
    let bestScore = 0;
    let index = -1;
    for (let tries = 0; tries < MAX_CANDIDATES; tries++) {
      index = this.#expression.indexOf(word, index + 1);
      if (index < 0) break;
      const isInWord = /[\w$]{2}/.test(word.at(-1) + this.#expression.charAt(index + word.length));
      const score = isInWord ? 0 : this.#shared(index, position);
      if (score > bestScore) [best, bestScore] = [index, score];
    }
    return best;
  }

  /** How many characters around two places are the same. */
  #shared(index: number, position: number): number {
    const isSame = (distance: number) =>
      this.#expression[index + distance] !== undefined &&
      this.#expression[index + distance] === this.#code[position + distance];
    let [after, before] = [0, 0];
    while (after < MAX_REACH && isSame(after)) after++;
    while (before < MAX_REACH && isSame(-before)) before++;
    return after + before;
  }
}
