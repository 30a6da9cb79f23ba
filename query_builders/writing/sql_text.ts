/** The text so far, as the last of the pieces that led to it. */
interface Step {
  readonly previous: Step | undefined;
  readonly piece: string;
  /** The step that was taken from here last time, which is nearly always the one wanted. */
  latest: Step | undefined;
  /** Every step from here, once there are two. */
  branches: Map<string, Step> | undefined;
  text: string | undefined;
}

const newStep = (previous: Step | undefined, piece: string): Step => (
  { previous, piece, latest: undefined, branches: undefined, text: undefined }
);

/** A longer statement is a bulk write, whose end is concatenated as usual. */
const MAX_LENGTH = 2000;
/** Roughly the bytes that are remembered before all are forgotten. */
const BUDGET = 4_000_000;
const STEP_SIZE = 100;

let root = newStep(undefined, "");
let spent = 0;

/**
 * Builds a statement's text from pieces. An application repeats a few shapes of statement, so the
 * pieces are followed through a tree of those seen before, and a known statement costs no
 * concatenation. It also gets the very same string again, which a driver's cache finds at once.
 */
export class SqlText {
  #step = root;
  #length = 0;
  #rest = "";

  /** Appends text as it is. */
  add(piece: string): void {
    this.#length += piece.length;
    if (this.#length > MAX_LENGTH) this.#rest += piece;
    else {
      const { latest } = this.#step;
      this.#step = latest !== undefined && latest.piece === piece
        ? latest
        : turn(this.#step, piece);
    }
  }

  /** All the text. */
  get sql(): string {
    return (this.#step.text ??= spell(this.#step)) + this.#rest;
  }
}

function turn(from: Step, piece: string): Step {
  let step = from.branches?.get(piece);
  if (!step) {
    step = newStep(from, piece);
    if (from.latest) {
      (from.branches ??= new Map([[from.latest.piece, from.latest]])).set(piece, step);
    }
    spend(STEP_SIZE + piece.length);
  }
  return from.latest = step;
}

function spell(last: Step): string {
  const pieces: string[] = [];
  for (let step: Step | undefined = last; step; step = step.previous) pieces.push(step.piece);
  const text = pieces.reverse().join("");
  spend(text.length);
  return text;
}

function spend(bytes: number): void {
  spent += bytes;
  if (spent < BUDGET) return;
  root = newStep(undefined, "");
  spent = 0;
}
