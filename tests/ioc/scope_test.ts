import assert from "node:assert/strict";
import { setImmediate as tick } from "node:timers/promises";
import { Container, lazy, token } from "../../ioc/mod.ts";

const Log = token<string[]>("Log");

class Resource {
  static inject = [Log] as const;
  constructor(readonly log: string[]) {}
  async [Symbol.asyncDispose]() {
    await tick();
    this.log.push(this.constructor.name);
  }
}
class Pool extends Resource {}
class Work extends Resource {}
class Repo {
  static inject = [Log, Work, Pool] as const;
  constructor(readonly log: string[], readonly work: Work, readonly pool: Pool) {}
  [Symbol.dispose]() {
    this.log.push("Repo");
  }
}

function setUp() {
  const log: string[] = [];
  const container = new Container();
  container.bindInstance(Log, log);
  container.bindSingleton(Pool);
  container.bindScoped(Work);
  return { container, log };
}

Deno.test("scopes share singletons and nothing else", () => {
  const { container } = setUp();
  const one = container.createScope();
  const [a, b, c, d] = [one, one, container.createScope(), one.createScope()]
    .map((scope) => scope.resolve(Repo));
  assert.equal(a.work, b.work);
  assert.equal(new Set([a.work, c.work, d.work]).size, 3);
  assert.equal(new Set([a.pool, c.pool, d.pool]).size, 1);
  assert.throws(() => container.resolve(Repo), /Repo -> Work is scoped: resolve it from createSc/);
});

Deno.test("a scope disposes of its own, users first, once, and is then closed", async () => {
  const { container, log } = setUp();
  const scope = container.createScope();
  scope.resolve(Repo);
  await Promise.all([scope[Symbol.asyncDispose](), scope[Symbol.asyncDispose]()]);
  assert.deepEqual(log, ["Repo", "Work"]);
  assert.throws(() => scope.resolve(Repo), /Cannot resolve Repo: the scope has been disposed of/);
  const open = container.createScope();
  open.resolve(Pool);
  await container[Symbol.asyncDispose]();
  assert.deepEqual(log, ["Repo", "Work", "Pool"]);
  assert.throws(() => open.resolve(Pool), /the container has been disposed of/);
});

Deno.test("a service that is reached lazily still outlives its holder", async () => {
  class Holder {
    static inject = [Log, lazy(Work)] as const;
    constructor(readonly log: string[], readonly work: () => Work) {}
    [Symbol.dispose]() {
      this.log.push("Holder");
    }
  }
  const { container, log } = setUp();
  container.bindScoped(Holder);
  {
    await using scope = container.createScope();
    scope.resolve(Holder).work();
  }
  assert.deepEqual(log, ["Holder", "Work"]);
});

Deno.test("a singleton may not capture a scoped service, however it reaches it", async () => {
  class Cache {
    static inject = [Repo] as const;
    constructor(readonly repo: Repo) {}
  }
  const message = "Cache -> Repo -> Work is scoped, so the singleton Cache may not capture it";
  const { container } = setUp();
  const scope = container.createScope();
  scope.resolve(Cache);
  container.bindSingleton(Cache);
  assert.throws(() => scope.resolve(Cache), { message });
  container.bindFactory(Cache, (c) => new Cache(c.resolve(Repo)), true);
  assert.throws(() => scope.resolve(Cache), { message });
  container.bindFactory(
    Cache,
    async (c) => new Cache(await tick(c).then((c) => c.resolve(Repo))),
    true,
  );
  await assert.rejects(scope.resolveAsync(Cache), { message });
  container.bindFactory(Cache, () => new Cache(scope.resolve(Repo)), true);
  assert.throws(() => scope.resolve(Cache), { message });
  container.bindFactory(Cache, (c) => new Cache(c.createScope().resolve(Repo)), true);
  assert.notEqual(scope.resolve(Cache).repo.work, scope.resolve(Work));
});

Deno.test("what is bound on a scope stays in it, out of reach of singletons", () => {
  const User = token<string>("User");
  class Greeter {
    static inject = [User] as const;
    constructor(readonly user: string) {}
  }
  const container = new Container();
  const [one, two] = [container.createScope(), container.createScope()];
  one.bindInstance(User, "Ada");
  two.bindInstance(User, "Bob");
  assert.deepEqual([one, two, one.createScope()].map((s) => s.resolve(Greeter).user), [
    "Ada",
    "Bob",
    "Ada",
  ]);
  assert.equal(container.hasBinding(User), false);
  container.bindSingleton(Greeter);
  assert.throws(() => one.resolve(Greeter), /Greeter -> User has no binding/);
});

Deno.test("an alias or a bound instance is never disposed of by the scope that uses it", async () => {
  const [Alias, Given] = [token<Resource>("Alias"), token<Resource>("Given")];
  const { container, log } = setUp();
  container.bindInstance(Resource, new Resource(log));
  container.bindFactory(Alias, (c) => c.resolve(Pool), "scoped");
  container.bindFactory(Given, (c) => c.resolve(Resource), "scoped");
  {
    await using scope = container.createScope();
    for (const key of [Alias, Given]) scope.resolve(key);
  }
  assert.equal(log.length, 0);
  await container[Symbol.asyncDispose]();
  assert.deepEqual(log, ["Pool"]);
});

Deno.test("a pooled object is given back by every scope that borrows it", async () => {
  const { container, log } = setUp();
  const pooled = new Work(log);
  container.bindFactory(Work, () => pooled, "scoped");
  for (let i = 0; i < 2; i++) {
    await using scope = container.createScope();
    scope.resolve(Work);
  }
  assert.deepEqual(log, ["Work", "Work"]);
});

Deno.test("the root owns the prototypes inside its singletons, and no others", async () => {
  const { container, log } = setUp();
  container.bindPrototype(Work);
  container.bindSingleton(Repo);
  container.resolve(Work);
  await using scope = container.createScope();
  scope.resolve(Repo);
  await container[Symbol.asyncDispose]();
  assert.deepEqual(log, ["Repo", "Pool", "Work"]);
});

Deno.test("disposal waits for a build in progress", async () => {
  const { container, log } = setUp();
  container.bindFactory(Work, () => tick(new Work(log)), "scoped");
  const scope = container.createScope();
  const building = scope.resolveAsync(Work);
  await scope[Symbol.asyncDispose]();
  assert.deepEqual(log, ["Work"]);
  await building;
});

Deno.test("disposal goes on past failures and reports them all", async () => {
  const { container, log } = setUp();
  const scope = container.createScope();
  scope.resolve(Work);
  for (const name of ["one", "two"]) {
    const key = token<Disposable>(name);
    scope.bindFactory(key, () => ({ [Symbol.dispose]: () => assert.fail(`no ${name}`) }), true);
    scope.resolve(key);
  }
  await assert.rejects(scope[Symbol.asyncDispose](), /two failed: no two\n- one failed: no one/);
  assert.deepEqual(log, ["Work"]);
});

Deno.test("a nested scope sees what is bound on its parent later", () => {
  const outer = setUp().container.createScope();
  const inner = outer.createScope();
  outer.bindInstance(Log, ["outer"]);
  assert.deepEqual(inner.resolve(Log), ["outer"]);
});

Deno.test("what is built after its scope has ended is disposed of, and not handed out", async () => {
  const { container, log } = setUp();
  const gate = Promise.withResolvers<string[]>();
  container.bindFactory(Log, () => gate.promise);
  const scope = container.createScope();
  const late = scope.resolveAsync(Resource);
  await scope[Symbol.asyncDispose]();
  gate.resolve(log);
  await assert.rejects(late, { message: "Resource was built after its scope had ended" });
  await tick();
  assert.deepEqual(log, ["Resource"]);
});

Deno.test("a scoped factory that asks a new scope for its own service is a cycle", async () => {
  const container = new Container();
  let calls = 0;
  container.bindFactory(Log, async (c) => {
    await tick();
    return ++calls > 50 ? [] : c.createScope().resolveAsync(Log);
  }, "scoped");
  await assert.rejects(container.createScope().resolveAsync(Log), /Log -> Log is a cycle/);
});
