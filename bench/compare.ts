import assert from "node:assert/strict";

/** One way to do a workload. */
export interface Contender {
  name: string;
  /** Does the work `times` times. Each contender has its own loop, so none shares a call site. */
  run(times: number): unknown;
  /** Untimed preparation before each sample. */
  setUp?(): unknown;
}

export interface CompareOptions {
  /** Samples of each contender. */
  rounds?: number;
  /** Operations in a sample; by default, as many as fill about 20 ms. */
  times?: number;
}

async function sample({ run, setUp }: Contender, times: number): Promise<number> {
  await setUp?.();
  const start = performance.now();
  await run(times);
  return performance.now() - start;
}

async function calibrate(contender: Contender): Promise<number> {
  let times = 1;
  while (await sample(contender, times) < 20 || await sample(contender, times) < 20) times *= 2;
  return times;
}

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

export function duration(milliseconds: number): string {
  if (milliseconds >= 1) return `${milliseconds.toFixed(1)} ms`;
  if (milliseconds >= 1e-3) return `${(milliseconds * 1e3).toFixed(2)} µs`;
  return `${(milliseconds * 1e6).toFixed(1)} ns`;
}

/** Times the contenders in turns, so that a busy moment hits all alike. Gives medians in ms. */
export async function measure(
  contenders: Contender[],
  { rounds = 31, times }: CompareOptions = {},
): Promise<number[]> {
  const counts: number[] = [];
  for (const contender of contenders) counts.push(times ?? await calibrate(contender));
  const samples = contenders.map((): number[] => []);
  for (let round = -1; round < rounds; round++) {
    // A new order each round: in a fixed one, a contender always inherits the same one's garbage.
    const turns = contenders.map((_, index) => ({ index, lot: Math.random() }));
    for (const { index } of turns.sort((a, b) => a.lot - b.lot)) {
      const elapsed = await sample(contenders[index], counts[index]);
      if (round >= 0) samples[index].push(elapsed / counts[index]);
    }
  }
  return samples.map(median);
}

/** Prints each contender's time for one operation and its ratio to the first, and gives the times. */
export async function compare(
  title: string,
  contenders: Contender[],
  options?: CompareOptions,
): Promise<Record<string, number>> {
  const medians = await measure(contenders, options);
  console.log(`\n${title}`);
  contenders.forEach(({ name }, index) => {
    const ratio = (medians[index] / medians[0]).toFixed(2);
    console.log(
      `  ${name.padEnd(28)}${duration(medians[index]).padStart(12)}${ratio.padStart(9)}x`,
    );
  });
  return Object.fromEntries(contenders.map(({ name }, index) => [name, medians[index]]));
}

/** Milliseconds for the engine to optimise a job before it is timed. */
const WARM_UP = 400;

/** Does a job for an input of some size, and gives something to check. */
type Job = (size: number) => Promise<unknown>;

/** Prints, for each job and size, the time by hand and Opulent's over that. */
export async function compareSizes(
  title: string,
  sizes: number[],
  jobs: Record<string, [byHand: Job, ours: Job]>,
): Promise<void> {
  console.log(`\n${title.padEnd(30)}${sizes.map((size) => `${size} rows`.padStart(21)).join("")}`);
  for (const [name, ways] of Object.entries(jobs)) {
    let line = `  ${name}`.padEnd(30);
    for (const size of sizes) {
      assert.equal(await ways[1](size), await ways[0](size), name);
      const contenders = ways.map((job) => ({
        name,
        async run(times: number) {
          while (times-- > 0) await job(size);
        },
      }));
      for (const contender of contenders) {
        for (let spent = 0; spent < WARM_UP;) spent += await sample(contender, 1);
      }
      const [byHand, ours] = await measure(contenders, { rounds: 9 });
      line += `${duration(byHand).padStart(12)}${(ours / byHand).toFixed(2).padStart(8)}x`;
    }
    console.log(line);
  }
}
