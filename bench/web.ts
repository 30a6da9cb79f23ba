// Whole requests beside Hono + Drizzle and hand-written SQL. It needs wrk on the PATH.
// Usage: deno task bench:web [--engine NAME] [--page NAME] [--server NAME]
//   [--rounds N] [--seconds N] [--warm SECONDS]
import assert from "node:assert/strict";
import { parseArgs } from "node:util";
import { connect, type DialectName } from "../mod.ts";
import { scratchDatabase } from "../tests/support/engines.ts";
import { serveDeno } from "../tests/support/subprocess.ts";
import { median } from "./compare.ts";
import { createTables, fillTables, PAGES, SHOP } from "./web/data.ts";

/** The peer runs on each of these, and the fastest counts, page by page. */
const DRIZZLE_DRIVERS: Record<DialectName, string[]> = {
  postgresql: ["node-postgres", "postgres-js"],
  mysql: ["mysql2"],
  sqlite: ["node-sqlite"],
};

/** A warm-up ends after so many requests, or else after `--warm` seconds. */
const WARM_REQUESTS = 30_000;

const { values: flags } = parseArgs({
  args: Deno.args,
  options: {
    engine: { type: "string", multiple: true, default: Object.keys(DRIZZLE_DRIVERS) },
    page: { type: "string", multiple: true, default: Object.keys(PAGES) },
    server: { type: "string", multiple: true, default: ["drizzle", "by_hand", "model"] },
    rounds: { type: "string", default: "5" },
    seconds: { type: "string", default: "2" },
    warm: { type: "string", default: "12" },
  },
});

type Server = Awaited<ReturnType<typeof serveDeno>>;
type Page = (typeof PAGES)[string];
type Sample = Awaited<ReturnType<typeof load>>;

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

async function startServers(engine: DialectName, url: string, running: AsyncDisposableStack) {
  // The peers' drivers use no TLS unless asked, and Opulent uses it when it is offered.
  const own = engine === "mysql" ? `${url}?sslmode=disable` : url;
  const run = [
    "run",
    "-A",
    "--config",
    "bench/deno.json",
    "--preload",
    "./bench/web/report_cpu.ts",
  ];
  const servers = new Map<string, Server>();
  for (const file of flags.server) {
    for (const driver of file === "drizzle" ? DRIZZLE_DRIVERS[engine] : [""]) {
      const env = {
        DATABASE_URL: driver ? url : own,
        DRIZZLE_DRIVER: driver,
        CSRF_SECRET: crypto.randomUUID(),
        ENV_NAME: "production",
        PGSSLMODE: "disable",
      };
      const server = await serveDeno([...run, `bench/web/${file}.ts`], { env });
      servers.set(`${file} ${driver}`.trim(), running.use(server));
    }
  }
  return servers;
}

async function measure(servers: Map<string, Server>, page: Page): Promise<Map<string, Sample[]>> {
  const contents = [];
  for (const server of servers.values()) {
    contents.push(await contentOf(server, page));
    assert.deepEqual(contents.at(-1), contents[0]);
    let served = 0;
    for (let second = 0; second < Number(flags.warm) && served < WARM_REQUESTS; second++) {
      served += (await load(server, page, 1)).rate;
    }
  }
  const names = [...servers.keys()];
  const samples = new Map(names.map((name) => [name, [] as Sample[]]));
  for (let round = 0; round < Number(flags.rounds); round++) {
    for (const index of names.keys()) {
      const turn = names[(index + round) % names.length];
      samples.get(turn)!.push(await load(servers.get(turn)!, page, Number(flags.seconds)));
    }
  }
  return samples;
}

/** Prints a page's medians, and gives each server's rate over the peer's. */
function report(title: string, samples: Map<string, Sample[]>): Map<string, number> {
  const of = (runs: Sample[], key: keyof Sample) => median(runs.map((run) => run[key]));
  const [peer] = [...samples].filter(([name]) => name.startsWith("drizzle"))
    .map(([, runs]) => runs).sort((a, b) => of(b, "rate") - of(a, "rate"));
  console.log(`\n${title.padEnd(24)}requests/s    p99 ms    CPU µs  over Drizzle`);
  return new Map([...samples].map(([name, runs]) => {
    const ratio = peer ? median(runs.map(({ rate }, round) => rate / peer[round].rate)) : NaN;
    const cells = [
      of(runs, "rate").toFixed(0),
      of(runs, "p99").toFixed(1),
      of(runs, "cpu").toFixed(0),
      ratio.toFixed(2),
    ];
    console.log(`  ${name.padEnd(22)}${cells.map((cell) => cell.padStart(10)).join("")}`);
    return [name, ratio];
  }));
}

async function race(engine: DialectName): Promise<void> {
  await using running = new AsyncDisposableStack();
  const { url } = running.use(await scratchDatabase(engine));
  const db = running.use(await connect(url));
  await createTables(db);
  await fillTables(db);
  const servers = await startServers(engine, url, running);

  const shop: Map<string, number>[] = [];
  for (const name of flags.page) {
    const ratios = report(`${name} on ${engine}`, await measure(servers, PAGES[name]));
    if (SHOP.includes(name)) shop.push(ratios);
  }
  console.log(`\nGeometric mean of ${shop.length} pages of the shop on ${engine}`);
  for (const name of servers.keys()) {
    const mean = shop.reduce((product, ratios) => product * ratios.get(name)!, 1) **
      (1 / shop.length);
    console.log(`  ${name.padEnd(22)}${mean.toFixed(2).padStart(40)}`);
  }
}

for (const engine of flags.engine) await race(engine as DialectName);
