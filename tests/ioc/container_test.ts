import assert from "node:assert/strict";
import { Container, token } from "../../ioc/mod.ts";

const IClock = token<Clock>("IClock");
class Clock {}
class Report {
  static inject = [IClock] as const;
  constructor(readonly clock: Clock) {}
}

Deno.test("an unbound class is built from its inject list", () => {
  const container = new Container();
  assert.throws(() => container.resolve(Report), /Report -> IClock has no binding/);
  container.bindSingleton(IClock, Clock);
  assert.equal(container.resolve(Report).clock, container.resolve(Report).clock);
});

Deno.test("each scope has its own scoped instance", async () => {
  const container = new Container();
  container.bindScoped(IClock, Clock);
  await using one = container.createScope();
  await using two = container.createScope();
  assert.equal(one.resolve(IClock), one.resolve(IClock));
  assert.notEqual(one.resolve(IClock), two.resolve(IClock));
});
