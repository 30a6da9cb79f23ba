import assert from "node:assert/strict";
import { connect, IConnection } from "../../databases/mod.ts";
import { Container } from "../../ioc/mod.ts";

Deno.test("stream is typed, needs no check, and may be left out of one's own connection", async () => {
  await using opened = await connect("sqlite::memory:");
  const own: Omit<IConnection, "stream"> = opened;
  let db = opened;
  db = own;
  const container = new Container();
  container.bindSingleton(IConnection, class {} as unknown as new () => typeof own);
  container.bindFactory(IConnection, () => Promise.resolve(own));
  // @ts-expect-error: it must still be a connection.
  container.bindInstance(IConnection, {});
  container.bindInstance(IConnection, own);
  for (const each of [db, container.resolve(IConnection)]) {
    const rows = await each.transaction((tx) =>
      Array.fromAsync(tx.stream<{ n: number }>("SELECT 1 AS n"))
    );
    assert.deepEqual(rows satisfies { n: number }[], [{ n: 1 }]);
    // @ts-expect-error: the arguments are checked.
    assert.throws(() => each.stream(1), /give SQL or a builder/);
  }
});
