import assert from "node:assert/strict";
import * as fc from "npm:fast-check@^5.0.1";
import {
  Container,
  IContainer,
  IocException,
  lazy,
  lazyAsync,
  optional,
  token,
} from "../../ioc/mod.ts";

interface IDataMapper {
  readonly kind: string;
}
const IDataMapper = token<IDataMapper>("IDataMapper");
class SqlMapper {
  kind = "sql";
}
class CachedMapper {
  kind = "cached";
}
class PostRepo {
  static inject = [IDataMapper] as const;
  constructor(readonly mapper: IDataMapper) {}
}
class UserRepo extends PostRepo {}
class PostController {
  static inject = [PostRepo, UserRepo] as const;
  constructor(readonly posts: PostRepo, readonly users: UserRepo) {}
}

Deno.test("each kind of binding shares as much as it says", () => {
  const container = new Container();
  const isShared = () => container.resolve(IDataMapper) === container.resolve(IDataMapper);
  container.bindSingleton(IDataMapper, SqlMapper);
  assert.equal(isShared(), true);
  container.bindPrototype(IDataMapper, SqlMapper);
  assert.equal(isShared(), false);
  container.bindFactory(IDataMapper, () => new SqlMapper(), true);
  assert.equal(isShared(), true);
  container.bindFactory(IDataMapper, () => new SqlMapper());
  assert.equal(isShared(), false);
  const mapper = new CachedMapper();
  container.bindInstance(IDataMapper, mapper);
  assert.equal(container.resolve(IDataMapper), mapper);
  assert.notEqual(container.resolve(PostRepo), container.resolve(PostRepo));
});

Deno.test("a shared service may be falsy, and is still built once", () => {
  for (const value of [undefined, null, 0, false, ""]) {
    for (const shared of [true, "scoped"] as const) {
      const key = token<unknown>("key");
      const container = new Container();
      let calls = 0;
      container.bindFactory(key, () => (calls++, value), shared);
      const scope = container.createScope();
      assert.deepEqual([scope.resolve(key), scope.resolve(key), calls], [value, value, 1]);
    }
  }
});

Deno.test("a list of keys gives one singleton for each key", () => {
  const container = new Container();
  container.bindSingleton([IDataMapper, SqlMapper], SqlMapper);
  assert.ok(container.resolve(IDataMapper) instanceof SqlMapper);
  assert.notEqual(container.resolve(IDataMapper), container.resolve(SqlMapper));
  container.unbind([IDataMapper, SqlMapper]);
  assert.equal(container.hasBinding(IDataMapper) || container.hasBinding(SqlMapper), false);
});

Deno.test("primitives follow the injected arguments", () => {
  class Table {
    static inject = [SqlMapper] as const;
    constructor(readonly mapper: SqlMapper, readonly name: string, readonly size = 5) {}
  }
  const ITable = token<Table>("ITable");
  const container = new Container();
  container.bindPrototype(ITable, Table, ["posts"]);
  assert.deepEqual(container.resolve(ITable), new Table(new SqlMapper(), "posts", 5));
});

Deno.test("a change of binding reaches graphs that have been resolved, hot ones too", () => {
  const container = new Container();
  container.bindSingleton(IDataMapper, SqlMapper);
  const first = container.resolve(PostController);
  for (let i = 0; i < 500; i++) {
    const controller = container.resolve(PostController);
    assert.deepEqual(controller, first);
    assert.notEqual(controller.posts, first.posts);
    assert.equal(controller.users.mapper, first.posts.mapper);
  }
  container.bindSingleton(IDataMapper, CachedMapper);
  assert.equal(container.resolve(PostController).posts.mapper.kind, "cached");
  container.unbind(IDataMapper);
  assert.throws(() => container.resolve(PostController), {
    name: "IocException",
    message: "PostController -> PostRepo -> IDataMapper has no binding",
  });
});

Deno.test("a failure has the same path and cause before and after a graph is hot", () => {
  const cause = new Error("disk full");
  let fails = true;
  class Fragile extends SqlMapper {
    constructor() {
      super();
      if (fails) throw cause;
    }
  }
  const container = new Container();
  container.bindPrototype(IDataMapper, Fragile);
  const message = "PostController -> PostRepo -> IDataMapper failed: disk full";
  assert.throws(() => container.resolve(PostController), { message, cause });
  fails = false;
  for (let i = 0; i < 500; i++) container.resolve(PostController);
  fails = true;
  assert.throws(() => container.resolve(PostController), { message, cause });
});

Deno.test("a targeted binding wins for its target's own dependencies only", () => {
  const container = new Container();
  container.for(PostRepo, (c) => c.bindSingleton(IDataMapper, CachedMapper));
  container.for(PostController, (c) => c.bindInstance(IDataMapper, { kind: "unused" }));
  assert.equal(container.hasBinding(IDataMapper), false);
  assert.equal(container.for(PostRepo, (c) => c.hasBinding(IDataMapper)), true);
  container.bindSingleton(IDataMapper, SqlMapper);
  const { posts, users } = container.resolve(PostController);
  assert.deepEqual([posts.mapper.kind, users.mapper.kind], ["cached", "sql"]);
  container.for(PostRepo, (c) => c.unbind(IDataMapper));
  assert.equal(container.resolve(PostRepo).mapper.kind, "sql");
  assert.equal(container.for(PostRepo, (c) => c.hasBinding(IDataMapper)), true);
});

Deno.test("a target may be the class or the token that it is bound to", () => {
  const IPostRepo = token<PostRepo>("IPostRepo");
  const container = new Container();
  container.bindPrototype(IPostRepo, PostRepo);
  container.for(IPostRepo, (c) => c.bindSingleton(IDataMapper, SqlMapper));
  assert.equal(container.resolve(IPostRepo).mapper.kind, "sql");
  container.for(PostRepo, (c) => c.bindSingleton(IDataMapper, CachedMapper));
  assert.equal(container.resolve(IPostRepo).mapper.kind, "cached");
});

Deno.test("an async callback of for() binds through the container that it is given", async () => {
  const container = new Container();
  const mapper = { kind: "cached" };
  const outer = async () => container.bindInstance(IDataMapper, await Promise.resolve(mapper));
  assert.throws(() => container.for(PostRepo, outer), /target PostRepo across an await/);
  await container.for(
    PostRepo,
    async (c) => c.bindInstance(IDataMapper, await Promise.resolve(mapper)),
  );
  assert.equal(container.hasBinding(IDataMapper), false);
  assert.equal(container.resolve(PostRepo).mapper, mapper);
});

Deno.test("a factory resolves as its target, after an await too", async () => {
  const container = new Container();
  container.for(PostRepo, (c) => c.bindSingleton(IDataMapper, CachedMapper));
  container.bindFactory(PostRepo, async (c) => {
    await Promise.resolve();
    assert.equal(c.hasBinding(IDataMapper), true);
    assert.equal(container.hasBinding(IDataMapper), false);
    return new PostRepo(c.resolve(IDataMapper));
  });
  assert.equal((await container.resolveAsync(PostRepo)).mapper.kind, "cached");
});

Deno.test("classes and tokens of the same name stay apart", () => {
  const [One, Two] = [1, 2].map((id) =>
    class Store {
      id = id;
    }
  );
  const [one, two] = [token<number>("Store"), token<number>("Store")];
  const container = new Container();
  container.bindSingleton(One);
  container.bindSingleton(Two);
  container.bindInstance(one, 3);
  assert.deepEqual([container.resolve(One).id, container.resolve(Two).id], [1, 2]);
  assert.throws(() => container.resolve(two), /Store has no binding/);
});

Deno.test("an optional dependency may be unbound, but not broken", () => {
  class Report {
    static inject = [optional(PostRepo)] as const;
    constructor(readonly posts: PostRepo | undefined) {}
  }
  const container = new Container();
  assert.equal(container.resolve(Report).posts, undefined);
  container.bindPrototype(PostRepo);
  assert.throws(() => container.resolve(Report), /Report -> PostRepo -> IDataMapper has no/);
  container.bindSingleton(IDataMapper, SqlMapper);
  assert.ok(container.resolve(Report).posts instanceof PostRepo);
});

Deno.test("a lazy dependency is built on its first call, once, as its holder's", async () => {
  class Report {
    static inject = [lazy(IDataMapper), lazyAsync(IDataMapper)] as const;
    constructor(readonly now: () => IDataMapper, readonly later: () => Promise<IDataMapper>) {}
  }
  const container = new Container();
  let built = 0;
  container.for(Report, (c) => c.bindFactory(IDataMapper, () => ({ kind: `${++built}` })));
  const report = container.resolve(Report);
  assert.equal(built, 0);
  assert.deepEqual([report.now().kind, report.now().kind], ["1", "1"]);
  const both = await Promise.all([report.later(), report.later()]);
  assert.deepEqual(both.map(({ kind }) => kind), ["2", "2"]);
});

Deno.test("a cycle is reported, and a lazy entry breaks it unless it is called at once", () => {
  const [IEgg, IHen] = [token<object>("IEgg"), token<object>("IHen")];
  class Egg {
    static inject = [IHen] as const;
    constructor(readonly hen: object) {}
  }
  class Hen {
    static inject = [IEgg] as const;
    constructor(readonly egg: object) {}
  }
  class PatientHen {
    static inject = [lazy(IEgg)] as const;
    constructor(readonly egg: () => object) {}
  }
  class HastyHen extends PatientHen {
    constructor(egg: () => object) {
      super(egg);
      egg();
    }
  }
  const container = new Container();
  container.bindPrototype(IEgg, Egg);
  container.bindPrototype(IHen, Hen);
  assert.throws(() => container.resolve(IEgg), { message: "IEgg -> IHen -> IEgg is a cycle" });
  container.bindFactory(IHen, () => new Hen(container.resolve(IEgg)));
  assert.throws(() => container.resolve(IHen), { message: "IHen -> IEgg -> IHen is a cycle" });
  container.bindPrototype(
    IHen,
    class {
      egg = container.resolve(IEgg);
    },
  );
  assert.throws(() => container.resolve(Egg), {
    message: "Egg -> IHen -> IEgg -> IHen is a cycle",
  });
  container.bindPrototype(IHen, HastyHen);
  assert.throws(() => container.resolve(IHen), /^IocException: IHen -> IEgg -> IHen.* is a cycle/);
  container.bindSingleton(IHen, PatientHen);
  const hen = container.resolve(IHen) as PatientHen;
  assert.equal((hen.egg() as Egg).hen, hen);
});

Deno.test("a function is called with injected arguments", async () => {
  const container = new Container();
  container.bindSingleton(IDataMapper, SqlMapper);
  const missing = optional(token<string>("missing"));
  assert.deepEqual(
    container.callClosure((posts, extra) => [posts.mapper.kind, extra], [PostRepo, missing]),
    ["sql", undefined],
  );
  assert.equal(container.callClosure(() => 1), 1);
  assert.equal(container.callMethod([1], "pop"), 1);
  const kinds: IDataMapper[] = [];
  container.callMethod(kinds, "push", [IDataMapper, CachedMapper]);
  assert.deepEqual(kinds.map(({ kind }) => kind), ["sql", "cached"]);
  container.bindFactory(IDataMapper, () => Promise.resolve(new CachedMapper()));
  assert.equal(await container.callClosureAsync(({ mapper }) => mapper.kind, [PostRepo]), "cached");
});

Deno.test("Container resolves to the scope that asks", () => {
  const container = new Container();
  const scope: IContainer = container.createScope();
  assert.equal(container.resolve(IContainer), container);
  assert.equal(scope.resolve(Container), scope);
});

Deno.test("what the compiler would have refused is refused at registration", () => {
  class Early {
    static inject = [SqlMapper, undefined];
  }
  class Forgetful {
    constructor(readonly mapper: SqlMapper) {}
  }
  const loose = new Container() as unknown as Record<string, (...args: unknown[]) => unknown>;
  const cases: [method: string, args: unknown[], message: RegExp][] = [
    ["bindSingleton", [Early], /Early.inject\[1\] must be .* undefined .*circular import/],
    ["resolve", [Early], /Early.inject\[1\] must be/],
    ["bindScoped", [Forgetful], /Forgetful takes constructor arguments but has no "static inject"/],
    ["resolve", [Forgetful], /no "static inject"/],
    ["bindSingleton", [IDataMapper], /Cannot bind IDataMapper: it needs a class/],
    ["bindSingleton", [SqlMapper, undefined], /needs a class to build, not undefined/],
    ["bindPrototype", [IDataMapper, () => 1], /needs a class/],
    ["bindInstance", ["mapper", 1], /must be a token or a class, but is "mapper"/],
    ["bindFactory", [IDataMapper, 1], /must be a function/],
    ["bindFactory", [IDataMapper, () => 1, "singleton"], /use true or "scoped"/],
    ["resolve", [undefined], /What to resolve must be/],
    ["hasBinding", [null], /must be a token or a class/],
    ["for", [undefined, () => {}], /A target must be/],
    ["callMethod", [{}, "run", []], /Cannot call "run"/],
    ["callClosure", [() => {}, [undefined]], /inject\[0\] must be/],
  ];
  for (const [method, args, message] of cases) {
    assert.throws(() => loose[method](...args), IocException);
    assert.throws(() => loose[method](...args), message);
  }
  assert.throws(() => optional(undefined as never), /The argument of optional\(\) must be/);
});

Deno.test("validate reports every fault and builds nothing", async () => {
  const [ILoop, IWork] = [token<object>("ILoop"), token<object>("IWork")];
  class Loop {
    static inject = [ILoop] as const;
    constructor(readonly loop: object) {}
  }
  class Sleeper {
    static inject = [lazy(IWork)] as const;
    constructor(readonly work: () => object) {
      assert.fail("built");
    }
  }
  const container = new Container();
  container.bindPrototype(ILoop, Loop);
  container.bindFactory(IWork, () => assert.fail("built"), "scoped");
  container.bindSingleton(Sleeper);
  container.for(Sleeper, (c) => c.bindPrototype(UserRepo));
  await assert.rejects(container.validate(PostController), {
    message: `The container is not valid:
- ILoop -> ILoop is a cycle
- UserRepo -> IDataMapper has no binding
- PostController -> PostRepo -> IDataMapper has no binding
- Sleeper -> IWork is scoped, so the singleton Sleeper may not capture it`,
  });
  container.unbind(ILoop);
  container.bindScoped(Sleeper);
  container.bindSingleton(IDataMapper, SqlMapper);
  await container.validate(PostController);
});

Deno.test("a callback of for that binds through the outer container binds for the target", () => {
  const container = new Container();
  container.bindSingleton(IDataMapper, SqlMapper);
  container.for(PostRepo, () => container.bindSingleton(IDataMapper, CachedMapper));
  const { posts, users } = container.resolve(PostController);
  assert.deepEqual([posts.mapper.kind, users.mapper.kind], ["cached", "sql"]);
  assert.throws(() => container.for(UserRepo, () => assert.fail("half-way")), /half-way/);
  container.bindInstance(IDataMapper, { kind: "universal" });
  assert.equal(container.resolve(IDataMapper).kind, "universal");
});

Deno.test("a hot graph gives what a cold one does, whatever is bound in between", async () => {
  const changes: ((c: Container, kind: string) => void)[] = [
    (c) => c.bindSingleton(IDataMapper, SqlMapper),
    (c) => c.bindPrototype(IDataMapper, CachedMapper),
    (c) => c.bindScoped(IDataMapper, SqlMapper),
    (c, kind) => c.bindInstance(IDataMapper, { kind }),
    (c, kind) => c.bindFactory(IDataMapper, () => ({ kind })),
    (c, kind) => c.bindFactory(IDataMapper, () => Promise.resolve({ kind }), "scoped"),
    (c) => c.bindFactory(IDataMapper, () => assert.fail("broken")),
    (c) => c.unbind(IDataMapper),
    (c) => c.bindSingleton(PostRepo),
    (c) => c.bindPrototype(PostRepo, UserRepo),
    (c) => c.unbind(PostRepo),
  ];
  const step = fc.tuple(
    fc.constantFrom(...changes),
    fc.constantFrom(undefined, PostRepo, PostController),
  );
  const look = async (container: Container, isAsync: boolean) => {
    const scope = container.createScope();
    const get = () => isAsync ? scope.resolveAsync(PostController) : scope.resolve(PostController);
    try {
      const [a, b] = [await get(), await get()];
      const mappers = [a.posts.mapper, a.users.mapper, b.posts.mapper, b.users.mapper];
      return [a, a.posts === b.posts, mappers.map((mapper) => mappers.indexOf(mapper))];
    } catch (error) {
      return String(error);
    }
  };
  const steps = fc.array(step, { minLength: 2, maxLength: 5 });
  const property = fc.asyncProperty(steps, fc.boolean(), async (steps, isAsync) => {
    const [hot, cold] = [new Container(), new Container()];
    for (const [index, [change, target]] of steps.entries()) {
      for (const container of [hot, cold]) {
        if (target) container.for(target, (c) => change(c, `${index}`));
        else change(container, `${index}`);
      }
      const expected = await look(cold, isAsync);
      for (let i = 0; i < 210; i++) await look(hot, isAsync);
      assert.deepEqual(await look(hot, isAsync), expected);
    }
  });
  await fc.assert(property, { seed: 6, numRuns: 25 });
});

Deno.test("primitives follow the injected arguments of a closure, a method or a class", async () => {
  const container = new Container();
  container.bindSingleton(IDataMapper, SqlMapper);
  const describe = (mapper: IDataMapper, page: number) => `${mapper.kind} ${page}`;
  assert.equal(container.callClosure(describe, [IDataMapper], [1]), "sql 1");
  assert.equal(await container.callClosureAsync(describe, [IDataMapper], [2]), "sql 2");
  assert.equal(container.callMethod({ describe }, "describe", [IDataMapper], [3], true), "sql 3");
  assert.equal(container.callMethod({ describe }, "describe", [IDataMapper], [4]), "sql 4");
  assert.equal(container.callMethod({}, "describe", [IDataMapper], [], true), null);
  assert.throws(() => container.callMethod({}, "describe", [], [], false), /no such method/);
  // @ts-expect-error The page must be a number.
  container.callClosure(describe, [IDataMapper], ["1"]);
  class Pager {
    constructor(readonly size: number) {}
  }
  container.bindPrototype(Pager, null, [20]);
  assert.equal(container.resolve(Pager).size, 20);
});
