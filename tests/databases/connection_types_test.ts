import assert from "node:assert/strict";
import { connect, IConnection, type IStreamingConnection } from "../../databases/mod.ts";
import { Container, token } from "../../ioc/mod.ts";

Deno.test("the container's connection streams, and any IConnection may be bound to it", async () => {
  await using db = await connect("sqlite::memory:");
  const own: IConnection = db;
  const Own = class {} as unknown as new () => IConnection;
  const container = new Container();
  container.bindSingleton(IConnection, Own);
  container.bindFactory(IConnection, () => Promise.resolve(own));
  // @ts-expect-error: it must still be a connection.
  container.bindInstance(IConnection, {});
  container.bindInstance([IConnection, token<IConnection>("Other")], own);
  container.bindInstance(IConnection, own);
  class Export {
    static inject = [IConnection, IConnection] as const;
    constructor(readonly db: IStreamingConnection, readonly plain: IConnection) {}
  }
  for (const each of [container.resolve(IConnection), container.resolve(Export).db]) {
    const rows = await each.transaction((tx) => Array.fromAsync(tx.stream("SELECT 1 AS n")));
    assert.deepEqual(rows, [{ n: 1 }]);
  }
});
