import assert from "node:assert/strict";
import { setImmediate as tick } from "node:timers/promises";
import * as fc from "npm:fast-check@^5.0.1";
import {
  Bootstrapper,
  type BootstrapperClass,
  BootstrapperDispatcher,
  Container,
  type Key,
  type LazyBinding,
  token,
} from "../../ioc/mod.ts";

const [A, B, C] = ["A", "B", "C"].map((name) => token<string>(name));

interface Script {
  lists?: LazyBinding[];
  register?(container: Container): void | Promise<void>;
  run?: Key[];
  shutdown?: Key[];
  /** Steps that throw, once for each mention. */
  fails?: string[];
  isAsync?: boolean;
}

/** Makes bootstrappers from scripts; they write each step to one log. */
function setUp(scripts: Record<string, Script>) {
  const log: string[] = [];
  const types = Object.entries(scripts).map(([name, script]): BootstrapperClass => {
    const step = (what: string, work?: () => void | Promise<void>) => {
      const finish = () => {
        const index = script.fails?.indexOf(what) ?? -1;
        if (index >= 0) throw new Error(`no ${script.fails!.splice(index, 1)}`);
        log.push(`${what} ${name}`);
        return work?.();
      };
      return script.isAsync ? tick().then(finish) : finish();
    };
    class Scripted extends Bootstrapper {
      override readonly inject = { run: script.run, shutdown: script.shutdown };
      override registerBindings(container: Container) {
        return step("register", () => script.register?.(container));
      }
      override run() {
        return step("run");
      }
      override shutdown() {
        return step("shutdown");
      }
    }
    if (script.lists) Object.assign(Scripted.prototype, { getBindings: () => script.lists });
    return Object.defineProperty(Scripted, "name", { value: name });
  });
  const container = new Container();
  const dispatcher = new BootstrapperDispatcher(container, types);
  return { container, dispatcher, steps: () => log.splice(0).join(", ") };
}

const provides = (key: Key<string>, more?: Script): Script => ({
  lists: [key],
  register: (container) => container.bindInstance(key, key.name.toLowerCase()),
  ...more,
});

Deno.test("all register, then all run, then all shut down in reverse, once", async () => {
  const { dispatcher, steps } = setUp({
    One: { isAsync: true, run: [A] },
    Two: provides(A, { lists: undefined }),
  });
  await Promise.all([dispatcher.startBootstrappers(), dispatcher.startBootstrappers()]);
  assert.equal(steps(), "register One, register Two, run One, run Two");
  await Promise.all([dispatcher.shutDownBootstrappers(), dispatcher.shutDownBootstrappers()]);
  await dispatcher.shutDownBootstrappers();
  assert.equal(steps(), "shutdown Two, shutdown One");
});

Deno.test("dispatch only registers", async () => {
  const { dispatcher, steps } = setUp({ One: {}, Lazy: provides(A) });
  await dispatcher.dispatch(true);
  assert.equal(steps(), "register One, register Lazy");
  await dispatcher.startBootstrappers();
  assert.equal(steps(), "run One, run Lazy");
});

Deno.test("run and shutdown get what they declare", async () => {
  const seen: string[] = [];
  class Reader extends Bootstrapper {
    override readonly inject = { run: [A, B], shutdown: [B] } as const;
    override registerBindings(container: Container) {
      container.bindInstance(A, "a");
      container.bindFactory(B, () => tick("b"));
    }
    override run(a: string, b: string) {
      seen.push(a + b);
    }
    override shutdown(b: string) {
      seen.push(b);
    }
  }
  const dispatcher = new BootstrapperDispatcher(new Container(), [Reader, Reader]);
  await dispatcher.startBootstrappers();
  await dispatcher.shutDownBootstrappers();
  assert.deepEqual(seen, ["ab", "b"]);
});

Deno.test("shutdown goes on past failures and reports them all", async () => {
  const { dispatcher, steps } = setUp({
    One: {},
    Two: { fails: ["shutdown"], isAsync: true },
    Three: { shutdown: [A] },
  });
  await dispatcher.startBootstrappers();
  steps();
  await assert.rejects(dispatcher.shutDownBootstrappers(), {
    message: "Cannot shut down cleanly:\n- Three -> A has no binding\n- Two failed: no shutdown",
  });
  assert.equal(steps(), "shutdown One");
});

Deno.test("a failed start shuts down what had registered", async () => {
  const early = setUp({ One: {}, Two: { fails: ["register"] }, Three: {} });
  await assert.rejects(early.dispatcher.startBootstrappers(), /Two failed: no register/);
  await early.dispatcher.shutDownBootstrappers();
  assert.equal(early.steps(), "register One, shutdown One");

  const late = setUp({ One: { fails: ["run"] }, Two: {}, Three: { fails: ["shutdown"] } });
  await assert.rejects(late.dispatcher.startBootstrappers(), /One failed: no run[^]*Three failed/);
  assert.match(late.steps(), /register Three, shutdown Two, shutdown One$/);
});

Deno.test("a lazy bootstrapper starts on first use, once, or never", async () => {
  const { container, dispatcher, steps } = setUp({ Used: provides(A), Unused: provides(B) });
  await dispatcher.startBootstrappers();
  assert.deepEqual([container.hasBinding(A), container.hasBinding(C), steps()], [true, false, ""]);
  assert.deepEqual([container.createScope().resolve(A), container.resolve(A)], ["a", "a"]);
  await dispatcher.shutDownBootstrappers();
  assert.throws(() => container.resolve(B), /B -> Unused failed: the application has shut down/);
  assert.equal(steps(), "register Used, run Used, shutdown Used");
});

Deno.test("every caller waits until an async lazy bootstrapper has run", async () => {
  const { container, dispatcher, steps } = setUp({
    Slow: provides(A, { isAsync: true, run: [A] }),
  });
  await dispatcher.startBootstrappers();
  assert.throws(() => container.resolve(A), { message: "A is asynchronous: use resolveAsync()" });
  await tick();
  assert.equal(steps(), "register Slow");
  assert.throws(() => container.resolve(A), /A is asynchronous/);
  assert.deepEqual(await Promise.all([A, A].map((key) => container.resolveAsync(key))), ["a", "a"]);
  assert.equal(steps(), "run Slow");
});

Deno.test("a lazy bootstrapper repeats only the step that failed", async () => {
  const { container, dispatcher, steps } = setUp({
    Flaky: provides(A, { fails: ["register", "run"], isAsync: true }),
  });
  await dispatcher.startBootstrappers();
  await assert.rejects(container.resolveAsync(A), { message: "A -> Flaky failed: no register" });
  await assert.rejects(container.resolveAsync(A), { message: "A -> Flaky failed: no run" });
  assert.equal(await container.resolveAsync(A), "a");
  await dispatcher.shutDownBootstrappers();
  assert.equal(steps(), "register Flaky, run Flaky, shutdown Flaky");
});

Deno.test("one that is used while others register runs once, after they all have", async () => {
  const { dispatcher, steps } = setUp({
    One: { register: (container) => void container.resolve(A) },
    Lazy: provides(A, { run: [B] }),
    Two: provides(B, { lists: undefined }),
  });
  await dispatcher.startBootstrappers();
  assert.equal(steps(), "register One, register Lazy, register Two, run Lazy, run One, run Two");
});

Deno.test("lazy bootstrappers that need each other start, from both ends at once", async () => {
  const { container, dispatcher, steps } = setUp({
    One: provides(A, { run: [B], isAsync: true }),
    Two: provides(B, { run: [A], isAsync: true }),
  });
  await dispatcher.startBootstrappers();
  assert.deepEqual(await Promise.all([A, B].map((key) => container.resolveAsync(key))), ["a", "b"]);
  assert.equal(steps(), "register One, register Two, run Two, run One");
});

class Repo {
  static inject = [A] as const;
  constructor(readonly a: string) {}
}
class OtherRepo extends Repo {}

Deno.test("a lazy bootstrapper starts untargeted, and may use the service that woke it", async () => {
  const { container, dispatcher } = setUp({ Logger: provides(A, { run: [Repo] }) });
  container.bindSingleton(Repo);
  await dispatcher.startBootstrappers();
  assert.equal(container.resolve(Repo).a, "a");
  assert.equal(container.resolve(A), "a");
});

Deno.test("a targeted lazy binding wakes only the bootstrapper for that target", async () => {
  const targeted = (target: Key): Script => ({
    lists: [[A, target]],
    register: (container) => container.for(target, (c) => c.bindInstance(A, target.name)),
  });
  const { container, dispatcher, steps } = setUp({ One: targeted(Repo), Two: targeted(OtherRepo) });
  await dispatcher.startBootstrappers();
  assert.throws(() => container.resolve(A), /A has no binding/);
  assert.equal(container.resolve(OtherRepo).a, "OtherRepo");
  assert.equal(steps(), "register Two, run Two");
  assert.equal(container.resolve(Repo).a, "Repo");
});

Deno.test("a session writer can use the database while shutting down", async () => {
  for (const when of ["never", "late", "eager"]) {
    const { container, dispatcher, steps } = setUp({
      Session: { shutdown: [Repo], isAsync: true },
      Database: provides(A, when === "eager" ? { lists: undefined } : {}),
    });
    await dispatcher.startBootstrappers();
    if (when === "late") container.resolve(A);
    await dispatcher.shutDownBootstrappers();
    assert.match(steps(), /run Database, shutdown Session, shutdown Database$/);
  }
});

Deno.test("a lazy bootstrapper outlives one whose services use it", async () => {
  const { container, dispatcher, steps } = setUp({
    Database: provides(A),
    Session: { register: (container) => container.bindFactory(B, (c) => c.resolve(A)) },
  });
  await dispatcher.startBootstrappers();
  container.resolve(B);
  await dispatcher.shutDownBootstrappers();
  assert.match(steps(), /shutdown Session, shutdown Database$/);
});

Deno.test("shutdown waits for a lazy bootstrapper that is starting", async () => {
  const { container, dispatcher, steps } = setUp({ Slow: provides(A, { isAsync: true }) });
  await dispatcher.startBootstrappers();
  await Promise.all([container.resolveAsync(A), dispatcher.shutDownBootstrappers()]);
  assert.equal(steps(), "register Slow, run Slow, shutdown Slow");
});

Deno.test("validate starts lazy bootstrappers and finds what they get wrong", async () => {
  const { container, dispatcher } = setUp({
    Liar: { lists: [A], isAsync: true },
    Extra: { lists: [B], register: (c) => (c.bindInstance(B, "b"), c.bindSingleton(Repo)) },
    Selfish: { lists: [C], register: (c) => c.bindInstance(C, c.resolve(C)) },
  });
  await dispatcher.startBootstrappers();
  await assert.rejects(container.validate(), {
    message: `The container is not valid:
- A is listed by Liar.getBindings(), which does not bind it
- C -> Selfish -> C is a cycle: Selfish needs it before binding it
- Repo -> A is listed by Liar.getBindings(), which does not bind it`,
  });
});

Deno.test("a faulty bootstrapper is refused at the start, by name", async () => {
  class Undeclared extends Bootstrapper {
    // @ts-expect-error The compiler refuses this too.
    override shutdown(_a: string) {}
  }
  const start = (type: unknown) =>
    new BootstrapperDispatcher(new Container(), [type as BootstrapperClass]).startBootstrappers();
  await assert.rejects(start(Undeclared), /Undeclared failed: shutdown\(\) takes arguments/);
  for (const wrong of [undefined, Repo, "./mail.ts", new Undeclared()]) {
    await assert.rejects(start(wrong), /list a Bootstrapper class or a module's URL/);
  }
  for (const entry of [undefined, [A], [A, undefined], [A, Repo, OtherRepo]]) {
    const { dispatcher } = setUp({ Bad: { lists: [B, entry as never] } });
    await assert.rejects(dispatcher.startBootstrappers(), /Bad failed: getBindings\(\)\[1\] must/);
  }
});

Deno.test("an unused lazy class is instantiated only if its list needs an instance", async () => {
  const made: string[] = [];
  class Plain extends Bootstrapper {
    id = made.push(this.constructor.name);
    getBindings() {
      return [A];
    }
  }
  class Stateful extends Plain {
    #keys = [B];
    override getBindings() {
      return this.#keys;
    }
  }
  const container = new Container();
  await new BootstrapperDispatcher(container, [Plain, Stateful]).startBootstrappers();
  assert.deepEqual(made, ["Stateful"]);
  assert.ok(container.hasBinding(A) && container.hasBinding(B));
});

Deno.test("lazy and eager loading end with the same bindings", async () => {
  const action = fc.record({
    key: fc.constantFrom(A, B, C),
    target: fc.constantFrom(undefined, Repo),
    how: fc.constantFrom("bind", "bind", "unbind"),
  });
  type Action = typeof action extends fc.Arbitrary<infer T> ? T : never;
  const apply = (container: Container, { key, target, how }: Action, value: string) => {
    const act = (c: Container) => how === "bind" ? c.bindInstance(key, value) : c.unbind(key);
    return target ? container.for(target, act) : act(container);
  };
  const plan = fc.record({ isLazy: fc.boolean(), actions: fc.array(action, { maxLength: 4 }) });
  const few = fc.array(action, { maxLength: 3 });
  const property = fc.asyncProperty(
    fc.array(plan, { maxLength: 5 }),
    few,
    fc.array(action, { minLength: 6, maxLength: 12 }),
    async (plans, afterwards, reads) => {
      const outcome = async (forceEager: boolean) => {
        const scripts = plans.map(({ isLazy, actions }, index): [string, Script] => [`B${index}`, {
          lists: isLazy
            ? actions.map(({ key, target }) => target ? [key, target] : key)
            : undefined,
          register: (c) => actions.forEach((one, step) => apply(c, one, `${index}.${step}`)),
        }]);
        const { container, dispatcher } = setUp(Object.fromEntries(scripts));
        await dispatcher.startBootstrappers(forceEager);
        for (const one of afterwards) apply(container, one, "afterwards");
        return reads.map(({ key, target }) => {
          try {
            return target ? container.for(target, (c) => c.resolve(key)) : container.resolve(key);
          } catch (error) {
            return String(error);
          }
        });
      };
      assert.deepEqual(await outcome(false), await outcome(true));
    },
  );
  await fc.assert(property, { seed: 6, numRuns: 500 });
});

Deno.test("a lazy bootstrapper may wrap, or give way to, an earlier binding", async () => {
  const { container, dispatcher } = setUp({
    Base: provides(A),
    Wrap: { lists: [A], register: (c) => c.bindInstance(A, `(${c.resolve(A)})`) },
    Fallback: { lists: [A], register: (c) => void (c.hasBinding(A) || c.bindInstance(A, "none")) },
  });
  await dispatcher.startBootstrappers();
  assert.equal(container.resolve(A), "(a)");
});

Deno.test("validate finds what a shutdown would lack", async () => {
  const { container, dispatcher } = setUp({
    Eager: { shutdown: [Repo] },
    Lazy: provides(B, { shutdown: [B, C] }),
  });
  await dispatcher.startBootstrappers();
  await assert.rejects(container.validate(), {
    message: "The container is not valid:\n" +
      "- Eager -> Repo -> A has no binding\n- Lazy -> C has no binding",
  });
});
