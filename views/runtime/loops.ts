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
