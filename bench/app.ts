// Loads the example blog on loopback, and fails if it loses a write, leaks or does not recover.
import assert from "node:assert/strict";
import { setTimeout as delay } from "node:timers/promises";
import { connect, type IConnection } from "../mod.ts";
import { scratchDatabase, serverUrl } from "../tests/support/engines.ts";
import { runDeno, serveDeno } from "../tests/support/subprocess.ts";
import { Receipts, type Send, ServerError, Visitor } from "./app/visitor.ts";
import { duration } from "./compare.ts";

const VISITORS = 64;
const STAGES = 5;
const REQUESTS_A_STAGE = Number(Deno.args[0] ?? 100_000) / STAGES;
const STAGE_TIME_LIMIT_MS = 120_000;
const MOST_HEAP_GROWTH = 2 * 2 ** 20;

type Server = Awaited<ReturnType<typeof serveDeno>>;

const megabytes = (bytes: number) => (bytes / 2 ** 20).toFixed(1);

async function memoryOf(server: Server): Promise<{ heap: number; rss: number }> {
  const seen = server.log().length;
  server.signal("SIGUSR2");
  for (let tries = 0; tries < 500; tries++) {
    const report = /^memory (\d+) (\d+)\n/m.exec(server.log().slice(seen));
    if (report) return { heap: Number(report[1]), rss: Number(report[2]) };
    await delay(20);
  }
  throw new Error("The blog did not report its memory");
}

async function killConnections(db: IConnection): Promise<number> {
  const killed = await db.query(`SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE datname = current_database() AND pid <> pg_backend_pid()`);
  assert.notEqual(killed.length, 0);
  return killed.length;
}

async function expectStored(db: IConnection, receipts: Receipts, contested: number) {
  const posts = await db.query<{ id: number; title: string }>("SELECT id, title FROM posts");
  const titles = new Map(posts.map(({ id, title }) => [id, title]));
  for (const [id, revision] of receipts.revisions) {
    assert.ok(Number(titles.get(id)?.split(" r")[1]) >= revision, `Post ${id} lost an edit`);
  }
  const comments = await db.query<{ body: string }>("SELECT body FROM comments");
  const bodies = new Set(comments.map(({ body }) => body));
  assert.equal(bodies.size, comments.length, "A comment was stored twice");
  assert.deepEqual(receipts.comments.filter((body) => !bodies.has(body)), []);
  const surplus = Number(titles.get(contested)) - receipts.increments;
  assert.ok(surplus >= 0 && surplus <= receipts.doubtfulIncrements, "An increment was lost");
}

async function load(engine: "sqlite" | "postgresql", processes: number): Promise<void> {
  await using database = await scratchDatabase(engine);
  const secret = crypto.randomUUID();
  const env = {
    DATABASE_URL: database.url,
    PORT: "0",
    ENV_NAME: "production",
    CSRF_SECRET: secret,
  };
  const up = ["run", "-A", "cli.ts", "migrations:up", "--config", "examples/blog/apex.config.ts"];
  const { code, stderr } = await runDeno(up, { env });
  assert.equal(code, 0, stderr);

  await using running = new AsyncDisposableStack();
  const db = running.use(await connect(database.url, { poolSize: 1 }));
  const flags = ["-A", "--v8-flags=--expose-gc", "--preload", "./bench/app/report_memory.ts"];
  const servers: Server[] = [];
  while (servers.length < processes) {
    servers.push(running.use(await serveDeno(["run", ...flags, "examples/blog/main.ts"], { env })));
  }

  let latencies: number[] = [];
  const send: Send = async (path, init) => {
    const start = performance.now();
    const url = new URL(path, servers[Math.floor(Math.random() * processes)].url);
    const response = await fetch(url, { ...init, signal: AbortSignal.timeout(30_000) });
    const text = await response.text();
    latencies.push(performance.now() - start);
    return { response, text };
  };
  const receipts = new Receipts();
  const visitors = Array.from({ length: VISITORS }, (_, n) => new Visitor(n, send, receipts));
  const contested = await visitors[0].create("0");

  /** Runs the visitors for a number of requests, and gives the times of the server errors. */
  async function stage(requests: number): Promise<number[]> {
    latencies = [];
    const errors: number[] = [];
    const deadline = performance.now() + STAGE_TIME_LIMIT_MS;
    await Promise.all(visitors.map(async (visitor) => {
      while (latencies.length < requests) {
        assert.ok(performance.now() < deadline, "The stage ran out of time");
        await visitor.visit(contested).catch((error) => {
          if (!(error instanceof ServerError)) throw error;
          errors.push(performance.now());
        });
      }
    }));
    return errors;
  }

  console.log(`\n${engine}, ${processes} process(es), ${VISITORS} clients`);
  const heaps: number[][] = [];
  // Stage 0 warms up: it fills the pools and lets the compiler settle.
  for (let number = 0; number <= STAGES; number++) {
    const start = performance.now();
    const errors = await stage(REQUESTS_A_STAGE);
    assert.equal(errors.length, 0, servers.map((server) => server.log()).join());
    const rate = Math.round(latencies.length / (performance.now() - start) * 1000);
    latencies.sort((a, b) => a - b);
    const [p50, p99] = [0.5, 0.99].map((p) =>
      duration(latencies[Math.floor(latencies.length * p)])
    );
    const memory = await Promise.all(servers.map(memoryOf));
    heaps.push(memory.map(({ heap }) => heap));
    const sizes = memory.map(({ heap, rss }) => `heap ${megabytes(heap)} rss ${megabytes(rss)} MB`);
    console.log(
      `  ${number || "warm-up"}: ${latencies.length} requests, ${rate}/s, median ${p50}, ` +
        `p99 ${p99}; ${sizes.join(", ")}`,
    );
  }
  heaps[0].forEach((first, index) =>
    assert.ok(heaps[STAGES][index] - first < MOST_HEAP_GROWTH, "The heap grew")
  );

  if (engine === "postgresql") {
    const kill = delay(300).then(async () => ({
      at: performance.now(),
      count: await killConnections(db),
    }));
    const [errors, { at, count }] = await Promise.all([stage(REQUESTS_A_STAGE / 4), kill]);
    assert.deepEqual(await stage(REQUESTS_A_STAGE / 4), [], "The blog did not recover");
    const last = errors.length ? `, the last ${duration(errors.at(-1)! - at)} after` : "";
    console.log(`  ${count} connections killed: ${errors.length} requests failed${last}`);
  }

  await expectStored(db, receipts, contested);
  console.log(
    `  ${receipts.writes} acknowledged writes, all stored; ${receipts.conflicts} stale edits refused`,
  );
}

if (!serverUrl("postgresql")) throw new Error("Set TEST_POSTGRES_URL");
await load("sqlite", 1);
await load("postgresql", 2);
