import assert from "node:assert/strict";
import { setImmediate as tick } from "node:timers/promises";
import { Container, token } from "../../ioc/mod.ts";

class Pool {}
class Repo {
  static inject = [Pool] as const;
  constructor(readonly pool: Pool) {}
}

Deno.test("concurrent callers share one async singleton", async () => {
  const container = new Container();
  const gate = Promise.withResolvers<Pool>();
  let opened = 0;
  container.bindFactory(Pool, () => (opened++, gate.promise), true);
  const callers = [container.resolveAsync(Repo), container.createScope().resolveAsync(Repo)];
  assert.throws(() => container.resolve(Repo), {
    message: "Repo -> Pool is asynchronous: use resolveAsync()",
  });
  gate.resolve(new Pool());
  const [one, two] = await Promise.all(callers);
  assert.equal(one.pool, two.pool);
  assert.equal(container.resolve(Repo).pool, one.pool);
  assert.equal(opened, 1);
});

Deno.test("a failed singleton is forgotten, and each caller hears its own path", async () => {
  const container = new Container();
  const cause = new Error("refused");
  let attempts = 0;
  container.bindFactory(Pool, async () => {
    await tick();
    if (++attempts === 1) throw cause;
    return new Pool();
  }, true);
  await Promise.all([
    assert.rejects(container.resolveAsync(Repo), {
      message: "Repo -> Pool failed: refused",
      cause,
    }),
    assert.rejects(container.resolveAsync(Pool), { message: "Pool failed: refused", cause }),
  ]);
  assert.ok(await container.resolveAsync(Pool) instanceof Pool);
  assert.equal(attempts, 2);
});

Deno.test("resolve neither calls an async function nor leaves a rejection unhandled", async () => {
  const container = new Container();
  container.bindFactory(Pool, async () => await assert.fail("called"));
  assert.throws(() => container.resolve(Pool), /use resolveAsync/);
  container.bindFactory(Pool, () => Promise.reject(new Error("unheard")), true);
  assert.throws(() => container.resolve(Pool), /use resolveAsync/);
  await tick();
  await assert.rejects(container.resolveAsync(Pool), /unheard/);
});

Deno.test("a hot graph still waits for its async parts", async () => {
  const container = new Container();
  container.bindFactory(Pool, async () => await new Pool(), "scoped");
  for (let i = 0; i < 300; i++) {
    const scope = container.createScope();
    assert.throws(() => scope.resolve(Repo), /Repo -> Pool is asynchronous/);
    assert.equal((await scope.resolveAsync(Repo)).pool, scope.resolve(Repo).pool);
  }
});

Deno.test("a dependency with a then method is injected as it is", async () => {
  class Query {
    then() {
      assert.fail("unwrapped");
    }
  }
  class User {
    static inject = [Query, Pool] as const;
    constructor(readonly query: Query, readonly pool: Pool) {}
  }
  const container = new Container();
  container.bindFactory(Pool, () => Promise.resolve(new Pool()));
  assert.ok((await container.resolveAsync(User)).query instanceof Query);
});

const [A, B, C] = ["A", "B", "C"].map((name) => token<unknown>(name));

for (const shared of [false, true, "scoped"] as const) {
  for (const through of ["its argument", "a captured container"]) {
    Deno.test(`an async cycle is reported (shared: ${shared}, through ${through})`, async () => {
      const container = new Container();
      const scope = shared === "scoped" ? container.createScope() : container;
      for (const [key, next] of [[A, B], [B, C], [C, A]]) {
        container.bindFactory(key, async (c) => {
          await tick();
          return await (through === "its argument" ? c : scope).resolveAsync(next);
        }, shared);
      }
      await assert.rejects(scope.resolveAsync(A), { message: "A -> B -> C -> A is a cycle" });
      // Entered from every side at once, no caller's own path shows the cycle.
      await Promise.all([A, B, C].map((key) => assert.rejects(scope.resolveAsync(key), /cycle/)));
    });
  }
}

Deno.test("a diamond is not a cycle, nor is work that a finished factory left behind", async () => {
  const container = new Container();
  let later: Promise<unknown> | undefined;
  container.bindFactory(C, () => tick("c"), true);
  container.bindFactory(B, (c) => c.resolveAsync(C));
  container.bindFactory(A, async (c) => {
    const values = await Promise.all([B, B, C].map((key) => c.resolveAsync(key)));
    later ??= tick().then(() => c.resolveAsync(A));
    return values.join("");
  });
  assert.equal(await container.resolveAsync(A), "ccc");
  assert.equal(await later, "ccc");
});
