// The container beside Inversify, Awilix and typed-inject; then scopes and start-up.
import assert from "node:assert/strict";
import { asClass, createContainer, InjectionMode } from "awilix";
import { Container as Inversify, decorate, inject, injectable } from "inversify";
import { createInjector, Scope } from "typed-inject";
import { Container, token } from "../ioc/mod.ts";
import { compare } from "./compare.ts";

// Ten classes, three levels below the root. Each peer gets copies of its own, made
// from the same text, so that none inherits another's type feedback.
const GRAPH: Record<string, string[]> = {
  leafA: [],
  leafB: [],
  leafC: [],
  leafD: [],
  innerA: ["leafA", "leafB"],
  innerB: ["leafC"],
  innerC: ["leafD"],
  middleA: ["innerA", "innerB"],
  middleB: ["innerC"],
  root: ["middleA", "middleB"],
};

// deno-lint-ignore no-explicit-any
type Loose = any;

let copies = 0;
function makeClasses(): Record<string, Loose> {
  return Object.fromEntries(
    Object.entries(GRAPH).map(([name, needs]) => {
      const body = needs.map((need) => `this.${need} = ${need};`).join(" ");
      const source = `return class ${name} { constructor(${needs}) { ${body} } } // ${copies++}`;
      return [name, new Function(source)()];
    }),
  );
}

class Service {}

/** Every container with the same bindings. The measured ones sit in the middle of the fillers. */
function makeContainers(fillers: number) {
  const names = Array.from({ length: fillers }, (_, index) => `filler${index}`);
  const [before, after] = [names.slice(0, fillers / 2), names.slice(fillers / 2)];

  const ours = new Container();
  const IService = token<Service>("IService");
  const ourClasses = makeClasses();
  const fillerKeys = names.map((name) => token<Service>(name));
  for (const key of [...fillerKeys, IService]) ours.bindSingleton(key, Service);
  for (const key of fillerKeys) ours.resolve(key);
  for (const [name, type] of Object.entries(ourClasses)) {
    type.inject = GRAPH[name].map((need) => ourClasses[need]);
    ours.bindPrototype(type);
  }

  const inversify = new Inversify();
  const inversifyClasses = makeClasses();
  for (const name of [...before, "service", ...after]) {
    inversify.bind(name).to(Service).inSingletonScope();
    inversify.get(name);
  }
  for (const [name, type] of Object.entries(inversifyClasses)) {
    decorate(injectable(), type);
    GRAPH[name].forEach((need, index) => decorate(inject(need), type, index));
    inversify.bind(name).to(type).inTransientScope();
  }

  const awilix = createContainer({ injectionMode: InjectionMode.CLASSIC });
  for (const name of [...before, "service", ...after]) {
    awilix.register(name, asClass(Service).singleton()).resolve(name);
  }
  for (const [name, type] of Object.entries(makeClasses())) awilix.register(name, asClass(type));

  // typed-inject searches a chain from its newest provider, so each workload gets its own.
  const fill = (injector: Loose, names: string[]) =>
    names.reduce((parent, name) => parent.provideClass(name, Service), injector);
  const typedSingleton = fill(fill(createInjector(), [...before, "service"]), after);
  let typedGraph = fill(createInjector(), before);
  for (const [name, type] of Object.entries(makeClasses())) {
    type.inject = GRAPH[name];
    typedGraph = typedGraph.provideClass(name, type, Scope.Transient);
  }
  typedGraph = fill(typedGraph, after);

  const map = new Map([...fillerKeys, IService].map((key) => [key, new Service()]));
  return {
    ours,
    IService,
    Root: ourClasses.root,
    inversify,
    awilix,
    typedSingleton,
    typedGraph,
    map,
    fillerKeys,
    after,
  };
}

/** Results go here, so that the optimiser cannot drop the work. */
const sink: unknown[] = [null, null];

/** A contender with a loop of its own. */
function contender(name: string, expression: string, values: Record<string, unknown>) {
  const source =
    `return (times) => { for (let i = 0; i < times; i++) sink[i & 1] = ${expression} }`;
  const make = new Function("sink", ...Object.keys(values), `${source} // ${copies++}`);
  return { name, run: make(sink, ...Object.values(values)) as (times: number) => void };
}

/** What one run of a contender gives. */
function resultOf({ run }: { run(times: number): void }): unknown {
  run(1);
  return sink[0];
}

const byHand = (name: string): string => `new ${name}(${GRAPH[name].map(byHand)})`;

for (const fillers of [0, 500]) {
  const values = { ...makeContainers(fillers), ...makeClasses() };
  const among = fillers ? `, among ${fillers} other bindings` : "";
  const singletons = [
    contender("Map.get", "map.get(IService)", values),
    contender("Opulent", "ours.resolve(IService)", values),
    contender("typed-inject", "typedSingleton.resolve('service')", values),
    contender("Inversify", "inversify.get('service')", values),
    contender("Awilix", "awilix.resolve('service')", values),
  ];
  for (const one of singletons) {
    assert.ok(resultOf(one) instanceof Service && resultOf(one) === resultOf(one), one.name);
  }
  await compare(`A cached singleton${among}`, singletons, { rounds: 15 });

  if (fillers) {
    const inTurn = "[i & 63]";
    await compare(`64 singletons in turn${among}`, [
      contender("Map.get", `map.get(fillerKeys${inTurn})`, values),
      contender("Opulent", `ours.resolve(fillerKeys${inTurn})`, values),
      contender("typed-inject", `typedSingleton.resolve(after${inTurn})`, values),
      contender("Inversify", `inversify.get(after${inTurn})`, values),
      contender("Awilix", `awilix.resolve(after${inTurn})`, values),
    ], { rounds: 15 });
  }

  const graphs = [
    contender("new", byHand("root"), values),
    contender("Opulent", "ours.resolve(Root)", values),
    contender("typed-inject", "typedGraph.resolve('root')", values),
    contender("Inversify", "inversify.get('root')", values),
    contender("Awilix", "awilix.resolve('root')", values),
  ];
  const shape = (value: unknown) => Deno.inspect(value, { depth: 9 });
  for (const one of graphs) {
    assert.equal(shape(resultOf(one)), shape(resultOf(graphs[0])), one.name);
    assert.notEqual(resultOf(one), resultOf(one), one.name);
  }
  await compare(`A graph of 10 transient classes${among}`, graphs, { rounds: 15 });
}

await import("./ioc_lifecycle.ts");
