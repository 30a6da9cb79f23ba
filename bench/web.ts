// Whole requests beside Hono + Drizzle and a hand-written floor. It needs wrk on the PATH.
// Usage: deno task bench:web [--engine NAME] [--page NAME] [--server NAME] [--rounds N] [--seconds N]
import assert from "node:assert/strict";
import { parseArgs } from "node:util";
import { connect, type DialectName } from "../mod.ts";
import { scratchDatabase } from "../tests/support/engines.ts";
import { serveDeno } from "../tests/support/subprocess.ts";
import { median } from "./compare.ts";
import { fillDatabase, PAGES } from "./web/data.ts";

const PEER = "drizzle";
const { values: flags } = parseArgs({
  args: Deno.args,
  options: {
    engine: { type: "string", multiple: true, default: ["postgresql", "sqlite"] },
    page: { type: "string", multiple: true, default: Object.keys(PAGES) },
    server: { type: "string", multiple: true, default: ["floor", PEER, "routes", "hono_model"] },
    rounds: { type: "string", default: "5" },
    seconds: { type: "string", default: "2" },
  },
});

type Server = Awaited<ReturnType<typeof serveDeno>>;
type Page = (typeof PAGES)[string];

/** The processor time that a server has used so far, in microseconds. */
async function cpuOf(server: Server): Promise<number> {
  const seen = server.log().length;
  server.signal("SIGUSR2");
  for (let tries = 0; tries < 500; tries++) {
    await new Promise((resolve) => setTimeout(resolve, 10));
    const report = /^cpu (\d+)\n/m.exec(server.log().slice(seen));
    if (report) return Number(report[1]);
  }
  throw new Error("The server did not report its time");
}

async function load(server: Server, { method, path, ids }: Page, seconds: number) {
  const before = await cpuOf(server);
  const args = ["-t1", "-c32", `-d${seconds}s`, "-s", `${import.meta.dirname}/web/load.lua`];
  const { stdout } = await new Deno.Command("wrk", {
    args: [...args, server.url, "--", method, path, `${ids}`],
  }).output();
  const report = JSON.parse(/^\{.*/m.exec(new TextDecoder().decode(stdout))![0]);
  assert.equal(report.errors, 0, server.log());
  const cpu = (await cpuOf(server) - before) / report.requests;
  return { rate: report.requests / report.microseconds * 1e6, p99: report.p99 / 1000, cpu };
}

/** A page without what tells nothing: white space between tags, and how a quote is escaped. */
async function contentOf(server: Server, { method, path }: Page): Promise<unknown> {
  const response = await fetch(new URL(path.replace("%d", "7"), server.url), { method });
  const text = await response.text();
  assert.equal(response.status, 200, text + server.log());
  if (response.headers.get("content-type")!.includes("json")) return JSON.parse(text);
  return text.trim().replace(/>\s+/g, ">").replaceAll("&#039;", "&#39;");
}

async function race(engine: DialectName): Promise<void> {
  await using running = new AsyncDisposableStack();
  const { url } = running.use(await scratchDatabase(engine));
  const db = running.use(await connect(url));
  await fillDatabase(db);
  // The peers' drivers use no TLS unless asked, and Opulent uses it when it is offered.
  const env = { DATABASE_URL: url, ENV_NAME: "production", PGSSLMODE: "disable" };
  const run = [
    "run",
    "-A",
    "--config",
    "bench/deno.json",
    "--preload",
    "./bench/web/report_cpu.ts",
  ];
  const servers: Record<string, Server> = {};
  for (const name of flags.server) {
    servers[name] = running.use(await serveDeno([...run, `bench/web/${name}.ts`], { env }));
  }

  for (const name of flags.page) {
    const page = PAGES[name];
    const contents = [];
    for (const server of Object.values(servers)) {
      await db.execute("UPDATE counters SET score = 0 WHERE id = 7");
      contents.push(await contentOf(server, page));
      assert.deepEqual(contents.at(-1), contents[0]);
    }
    const samples = new Map(flags.server.map((name) => [name, [] as Record<string, number>[]]));
    for (const server of Object.values(servers)) await load(server, page, 10); // Warms it up.
    for (let round = 0; round < Number(flags.rounds); round++) {
      for (const index of flags.server.keys()) {
        const turn = flags.server[(index + round) % flags.server.length];
        samples.get(turn)!.push(await load(servers[turn], page, Number(flags.seconds)));
      }
    }
    console.log(
      `\n${name} on ${engine}`.padEnd(25) + "requests/s    p99 ms    CPU µs  over Drizzle",
    );
    for (const [server, runs] of samples) {
      const of = (key: string) => median(runs.map((run) => run[key]));
      const peer = samples.get(PEER);
      const ratio = peer ? median(runs.map(({ rate }, round) => rate / peer[round].rate)) : NaN;
      const cells = [
        of("rate").toFixed(0),
        of("p99").toFixed(1),
        of("cpu").toFixed(0),
        ratio.toFixed(2),
      ];
      console.log(`  ${server.padEnd(22)}${cells.map((cell) => cell.padStart(10)).join("")}`);
    }
  }
}

for (const engine of flags.engine) await race(engine as DialectName);
