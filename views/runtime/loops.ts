import { Fault } from "../source.ts";
import { isPromise, unawaited } from "../steps.ts";

/** Maps, and the web's lookalikes such as `Headers` and `URLSearchParams`. */
function isMapLike(subject: object): subject is ReadonlyMap<unknown, unknown> {
  return Symbol.iterator in subject && "get" in subject && "entries" in subject;
}

function toCollection(subject: unknown, isAsync: boolean): object {
  if (isPromise(subject)) throw unawaited(subject, "this expression");
  if (typeof subject !== "string" && (typeof subject !== "object" || subject === null)) {
    const hint = subject === null || subject === undefined ? ': write "items ?? []"' : "";
    throw new Fault(`Cannot loop over ${hint ? subject : `a ${typeof subject}`}${hint}`);
  }
  const collection = Object(subject);
  if (!isAsync && Symbol.asyncIterator in collection && !(Symbol.iterator in collection)) {
    throw new Fault("Cannot loop over an async iterable: render with renderAsync or compileAsync");
  }
  return collection;
}

/** What `foreach (subject as value)` walks. */
export function values(subject: unknown, isAsync = false): unknown {
  if (Array.isArray(subject)) return subject;
  const collection = toCollection(subject, isAsync);
  if (isMapLike(collection)) return collection.values();
  const isIterable = Symbol.iterator in collection || Symbol.asyncIterator in collection;
  return isIterable ? collection : Object.values(collection);
}

/** What `foreach (subject as key => value)` walks. Items without keys are numbered from 0. */
export function entries(subject: unknown, isAsync = false): unknown {
  if (Array.isArray(subject)) return subject.entries();
  const collection = toCollection(subject, isAsync);
  if (isMapLike(collection)) return collection.entries();
  if (Symbol.iterator in collection) {
    return Iterator.from(collection as Iterable<unknown>).map((item, index) => [index, item]);
  }
  if (Symbol.asyncIterator in collection) return numbered(collection as AsyncIterable<unknown>);
  return Object.entries(collection);
}

async function* numbered(items: AsyncIterable<unknown>): AsyncGenerator<[number, unknown]> {
  let index = 0;
  for await (const item of items) yield [index++, item];
}

/** Where a loop is. A view names it after the item: `foreach (items as item, loop)`. */
interface Position {
  readonly index: number;
  readonly first: boolean;
  readonly last: boolean;
}

type Items = Iterable<unknown> | AsyncIterable<unknown>;

/** Pairs each item with its position. It reads one item ahead, to know which is the last. */
export function positions(items: Items): Items {
  return Symbol.iterator in items ? syncPositions(items) : asyncPositions(items);
}

function positioned(item: unknown, index: number, last: boolean): [unknown, Position] {
  return [item, { index, first: index === 0, last }];
}

function* syncPositions(items: Iterable<unknown>): Generator<[unknown, Position]> {
  let index = -1;
  let previous;
  for (const item of items) {
    if (index++ >= 0) yield positioned(previous, index - 1, false);
    previous = item;
  }
  if (index >= 0) yield positioned(previous, index, true);
}

async function* asyncPositions(items: AsyncIterable<unknown>): AsyncGenerator<[unknown, Position]> {
  let index = -1;
  let previous;
  for await (const item of items) {
    if (index++ >= 0) yield positioned(previous, index - 1, false);
    previous = item;
  }
  if (index >= 0) yield positioned(previous, index, true);
}

/** What the last promise of an {@link AsyncRounds} gives. */
export const LOOP_END = Symbol("end of the loop");

/**
 * An async iterable as a plain one of promises. With it an async view can use a plain `for` and
 * await only real promises; `for await` would pause at every item of an array.
 */
class AsyncRounds {
  /** Settles when an iterator that was left early has cleaned up. */
  closing?: Promise<unknown>;
  readonly #iterator: AsyncIterator<unknown>;
  #isOpen = false;

  constructor(items: AsyncIterable<unknown>) {
    this.#iterator = items[Symbol.asyncIterator]();
  }

  [Symbol.iterator](): this {
    return this;
  }

  next(): IteratorResult<Promise<unknown>> {
    this.#isOpen = false;
    const item = Promise.resolve(this.#iterator.next()).then(({ done, value }) => {
      this.#isOpen = !done;
      return done ? LOOP_END : value;
    });
    return { value: item };
  }

  return(): IteratorResult<undefined> {
    if (this.#isOpen) this.closing = this.#iterator.return?.();
    return { done: true, value: undefined };
  }
}

export function rounds(items: Items): Iterable<unknown> {
  return Symbol.asyncIterator in items ? new AsyncRounds(items) : items;
}

export function closing(items: Iterable<unknown>): Promise<unknown> | undefined {
  return items instanceof AsyncRounds ? items.closing : undefined;
}
