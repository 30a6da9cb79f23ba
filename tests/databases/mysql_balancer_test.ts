import assert from "node:assert/strict";
import { once } from "node:events";
import { type AddressInfo, connect as connectTo, createServer } from "node:net";
import { connect } from "../../databases/mod.ts";
import { installed, startMariaDb } from "./servers.ts";
import { scalar, sessionId, until } from "./support.ts";

/** Sends each new connection to the port that `next` gives. */
async function startBalancer(next: () => number) {
  const balancer = createServer((client) => {
    const server = connectTo(next(), "127.0.0.1");
    client.on("error", () => {}).on("close", () => server.destroy()).pipe(server);
    server.on("error", () => {}).on("close", () => client.destroy()).pipe(client);
  }).listen(0, "127.0.0.1");
  await once(balancer, "listening");
  const { port } = balancer.address() as AddressInfo;
  return { port, [Symbol.asyncDispose]: () => balancer[Symbol.asyncDispose]() };
}

const open = (port: number) =>
  connect(`mysql://test@127.0.0.1:${port}?sslmode=disable`, { poolSize: 1 });

Deno.test("a cancel finds its server behind a balancer, and spares a session on another", {
  ignore: !installed("mariadbd", "openssl"),
}, async () => {
  await using ours = await startMariaDb();
  await using theirs = await startMariaDb();
  const route = [ours.port, theirs.port, ours.port];
  await using balancer = await startBalancer(() => route.shift() ?? theirs.port);
  await using db = await open(balancer.port);
  await using stranger = await open(theirs.port);
  await using admin = await open(theirs.port);
  assert.equal(await sessionId(stranger), await sessionId(db));

  await admin.withSession(async () => {
    await admin.query("SELECT GET_LOCK('gate', 0)");
    const waiting = stranger.withSession(() => scalar(stranger, "SELECT GET_LOCK('gate', 600)"));
    const waits = "SELECT count(*) FROM information_schema.processlist WHERE state = 'User lock'";
    await until(() => scalar(admin, waits));
    const sleep = () => db.query("SELECT SLEEP(600)", [], { timeout: 50 });
    await assert.rejects(sleep(), /\(timeout\)$/);
    await assert.rejects(sleep(), /may still run/);
    await admin.query("SELECT RELEASE_LOCK('gate')");
    assert.equal(await waiting, 1);
  });
});
