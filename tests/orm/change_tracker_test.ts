import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import {
  ChangeTracker,
  ComparatorRegistry,
  EntityRegistry,
  IdAccessorRegistry,
} from "../../orm/mod.ts";
import { fc } from "../deps.ts";
import { Note, Post } from "./support.ts";

class Money {
  #cents = 1;
  add = () => this.#cents++;
  toJSON = () => this.#cents;
}

function edit<T>(make: () => T, change: (value: T) => unknown) {
  return () => {
    const entity = { value: make() };
    const tracker = new ChangeTracker();
    tracker.startTracking(entity);
    assert.equal(tracker.hasChanged(entity), false);
    change(entity.value);
    assert.equal(tracker.hasChanged(entity), true);
    tracker.startTracking(entity);
    assert.equal(tracker.hasChanged(entity), false);
  };
}

function cycle() {
  const node = { items: [] as unknown[], links: new Map(), deep: { n: 1 } };
  node.items.push(node, node.items);
  node.links.set(node, node.links);
  return node;
}

const symbol = Symbol();
const EDITS = {
  "a Date": edit(() => new Date(0), (date) => date.setTime(1)),
  "an array": edit(() => [1, NaN], (list) => list.push(2)),
  "a nested object": edit(() => ({ a: [{ b: 1 }] }), (it) => it.a[0].b++),
  "a removed key": edit(() => ({ a: undefined } as { a?: 1 }), (it) => delete it.a),
  "a renamed key": edit(() => ({ a: undefined } as { a?: 1; b?: 1 }), (it) => {
    delete it.a;
    it.b = undefined;
  }),
  "a Map": edit(() => new Map([["a", { n: 1 }]]), (map) => map.get("a")!.n++),
  "a Set": edit(() => new Set([1]), (set) => set.delete(1) && set.add(2)),
  "bytes": edit(() => new Uint8Array(3), (bytes) => bytes[2]++),
  "a Buffer": edit(() => Buffer.from("abc"), (bytes) => bytes[0]++),
  "floats": edit(() => new Float64Array(2), (floats) => floats[1]++),
  "an ArrayBuffer": edit(() => new ArrayBuffer(2), (buffer) => new Uint8Array(buffer)[0]++),
  "a URL": edit(() => new URL("https://a.test"), (url) => url.pathname = "b"),
  "search parameters": edit(() => new URLSearchParams("a=1"), (it) => it.set("a", "2")),
  "a Temporal value": edit(
    () => [new Temporal.PlainDate(2024, 1, 1)],
    (days) => days[0] = days[0].add({ days: 1 }),
  ),
  "an instance": edit(() => new Note(1, "a"), (note) => note.name = "b"),
  "a private value with toJSON": edit(() => new Money(), (money) => money.add()),
  "a symbol key": edit(() => ({ [symbol]: 1 }), (it) => it[symbol]++),
  "a key named __proto__": edit(() => JSON.parse('{"__proto__":[1]}'), (it) => it.__proto__[0]++),
  "a cycle": edit(cycle, (node) => node.deep.n++),
};

for (const [name, test] of Object.entries(EDITS)) Deno.test(`an edit inside ${name} is seen`, test);

Deno.test("a value counts as changed exactly when it differs", () => {
  const value = fc.anything({ withDate: true, withMap: true, withSet: true, withBigInt: true });
  const property = fc.property(value, value, (before, after) => {
    const [tracker, entity] = [new ChangeTracker(), { value: before }];
    tracker.startTracking(entity);
    entity.value = structuredClone(before);
    assert.equal(tracker.hasChanged(entity), false);
    entity.value = after;
    assert.equal(tracker.hasChanged(entity), fc.stringify(before) !== fc.stringify(after));
  });
  fc.assert(property, { seed: 7, numRuns: 300 });
});

Deno.test("state that cannot be seen is refused, with the fixes", () => {
  const tracker = new ChangeTracker();
  class Draft extends Post {}
  assert.throws(
    () => tracker.startTracking(new Post(1, "")),
    /Post.*toRow\(\).*registerComparator/,
  );
  assert.throws(() => tracker.startTracking(new Draft(1, "")), /Draft, which has #private/);
  assert.throws(() => tracker.startTracking({ list: [new Post(1, "")] }), /inside Post/);
  assert.throws(() => tracker.startTracking({ cache: new WeakMap() }), /inside WeakMap/);
  tracker.registerComparator(Post, () => true);
  assert.throws(() => tracker.startTracking(new Post(1, "")), /needs the class to have clone/);
  assert.throws(() => tracker.hasChanged(new Post(1, "")), /not tracked/);
});

Deno.test("a comment above a private field does not hide it", () => {
  for (const comment of ["// The title.", "// Not static"]) {
    // As in a JavaScript file, whose comments are not stripped.
    const Secret = new Function(`return class { ${comment}\n #a = 1; a() { return this.#a; } }`)();
    assert.throws(() => new ChangeTracker().startTracking(new Secret()), /#private/);
  }
});

Deno.test("private methods, private statics and colours are not hidden state", () => {
  class Swatch {
    static #count = 0;
    colour = "#fff";
    #check() {
      return Swatch.#count++;
    }
    paint() {
      this.colour = `#00${this.#check()}`;
    }
  }
  const [tracker, swatch] = [new ChangeTracker(), new Swatch()];
  tracker.startTracking(swatch);
  swatch.paint();
  assert.equal(tracker.hasChanged(swatch), true);
});

Deno.test("a comparator decides, on the entity's clone or on a copy", () => {
  class Page extends Post {
    clone = () => new Page(this.getId(), this.getTitle());
  }
  const shared = new ComparatorRegistry();
  shared.registerComparator(Page, (a, b) => a.getTitle() === b.getTitle());
  const [tracker, page, note] = [new ChangeTracker(shared), new Page(1, "a"), new Note(1, "a")];
  tracker.startTracking(page);
  tracker.startTracking(note);
  tracker.registerComparator(Note, (a, b) => a.name === b.name);
  page.setId(2);
  note.score++;
  assert.deepEqual([tracker.hasChanged(page), tracker.hasChanged(note)], [false, false]);
  page.setTitle(note.name = "b");
  assert.deepEqual([tracker.hasChanged(page), tracker.hasChanged(note)], [true, true]);

  tracker.registerComparator(Note, () => Promise.resolve(false) as never);
  assert.throws(() => tracker.hasChanged(note), /gave no boolean/);
  page.clone = () => page;
  assert.throws(() => tracker.startTracking(page), /must give a new object/);
  tracker.stopTrackingAll();
  assert.throws(() => tracker.hasChanged(page), /not tracked/);
});

Deno.test("state in a closure or a WeakMap is seen through its getters", () => {
  const names = new WeakMap<object, string>();
  class Hidden {
    getAge: () => number;
    setAge: (age: number) => void;
    constructor(age: number) {
      this.getAge = () => age;
      this.setAge = (next) => age = next;
    }
    get name(): string {
      return names.get(this)!.trim();
    }
    set name(name: string) {
      names.set(this, name);
    }
  }
  const [tracker, entity] = [new ChangeTracker(), new Hidden(1)];
  for (const edit of [() => entity.setAge(2), () => entity.name = "Ann"]) {
    tracker.startTracking(entity);
    assert.equal(tracker.hasChanged(entity), false);
    edit();
    assert.equal(tracker.hasChanged(entity), true);
  }
});

Deno.test("the registry works alone", () => {
  const tracker = new ChangeTracker();
  const registry = new EntityRegistry(new IdAccessorRegistry(), tracker);
  const [note, twin, other] = [new Note(1, "a"), new Note(1, "b"), { id: 1 }];
  assert.equal(registry.registerEntity(note), note);
  assert.equal(registry.registerEntity(twin), note);
  assert.equal(registry.registerEntity(other), other);
  for (const id of [1, 1n, "1"]) assert.equal(registry.getEntity(Note, id), note);
  for (const id of [2, "01", "1.0", ""]) assert.equal(registry.getEntity(Note, id), null);
  assert.deepEqual([registry.isRegistered(note), registry.isRegistered(twin)], [true, false]);
  assert.equal(registry.getClassName(note), "Note");
  assert.equal(registry.getObjectHashId(note), registry.getObjectHashId(note));
  assert.notEqual(registry.getObjectHashId(note), registry.getObjectHashId(twin));

  registry.registerAggregateRootCallback(note, twin, (_, child) => child.score++);
  registry.registerAggregateRootCallback(other, twin, (_, child) => child.score *= 10);
  registry.runAggregateRootCallbacks(twin);
  registry.clearAggregateRoots();
  registry.runAggregateRootCallbacks(twin);
  assert.equal(twin.score, 10);

  registry.deregisterEntity(note);
  assert.deepEqual(registry.getEntities(), [other]);
  assert.throws(() => tracker.hasChanged(note), /not tracked/);
});
