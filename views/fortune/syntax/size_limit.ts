import { getHeapStatistics } from "node:v8";
import { Fault } from "../../source.ts";

/** Transpiling takes up to a kilobyte of memory for each name or sign in a view's code. */
const TOKENS_PER_MEGABYTE = 750;
/** A heap of 128 MB can take this many, so the heap need not be asked. */
const ALWAYS_ALLOWED = 128 * TOKENS_PER_MEGABYTE;
/** The tokens in the code of the smallest tag. */
export const TOKENS_IN_A_TAG = 5;
const TOKEN = /"[^"\n]*"|'[^'\n]*'|[\w$]+|\S/g;

/** Counts a view's code as it is read, and refuses the view before it could exhaust the heap. */
export class SizeLimit {
  #count = 0;
  #limit?: number;

  add(tokens: number): void {
    if ((this.#count += tokens) <= ALWAYS_ALLOWED) return;
    if (this.#count <= (this.#limit ??= heapMegabytes() * TOKENS_PER_MEGABYTE)) return;
    throw new Fault(
      `Cannot transpile this view: its code is over the limit of ${this.#limit} names and signs, ` +
        `which is ${TOKENS_PER_MEGABYTE} for each MB of heap. Split it into several views`,
    );
  }

  addCode(code: string): void {
    for (TOKEN.lastIndex = 0; TOKEN.test(code);) this.add(1);
  }
}

function heapMegabytes(): number {
  const { heap_size_limit } = getHeapStatistics();
  return Math.floor(heap_size_limit / 2 ** 20);
}
