/**
 * Streams 1,000,000 rows on each engine, and prints the memory in use as they go by. SQLite always
 * runs; the servers run when TEST_POSTGRES_URL and TEST_MYSQL_URL are set. Each case has a process of
 * its own, beside `query`, which reads the same rows whole.
 */
import { connect } from "../databases/mod.ts";

const ROWS = 1_000_000;
const DIGITS = `(${Array.from({ length: 10 }, (_, n) => `SELECT ${n} AS n`).join(" UNION ALL ")})`;
const PLACES = [0, 1, 2, 3, 4, 5];
const SQL = `SELECT ${PLACES.map((place) => `d${place}.n * ${10 ** place}`).join(" + ")} AS id,
  '${"x".repeat(100)}' AS body FROM ${PLACES.map((place) => `${DIGITS} d${place}`).join(", ")}`;

async function measure(url: string, way: string): Promise<string> {
  await using db = await connect(url);
  const heaps: string[] = [];
  let [count, sum, peak] = [0, 0, 0];
  async function read() {
    for await (const { id } of way === "query" ? await db.query(SQL) : db.stream(SQL)) {
      sum += Number(id);
      if (++count % 10_000 === 0) peak = Math.max(peak, Deno.memoryUsage().rss);
      if (count % (ROWS / 4) !== 0) continue;
      // The pause lets a server run ahead, as it would of a slow reader.
      await new Promise((resolve) => setTimeout(resolve, 100));
      Reflect.get(globalThis, "gc")();
      heaps.push(megabytes(Deno.memoryUsage().heapUsed));
    }
  }
  const start = performance.now();
  await (way === "stream in a transaction" ? db.transaction(read) : read());
  const seconds = ((performance.now() - start - 400) / 1000).toFixed(1);
  if (sum !== ROWS * (ROWS - 1) / 2) throw new Error(`The ids add up to ${sum}`);
  return `heap by quarter ${heaps.join(", ")} MB; peak RSS ${megabytes(peak)} MB; ${seconds} s`;
}

const megabytes = (bytes: number) => (bytes / 2 ** 20).toFixed(0);

if (Deno.args.length > 0) console.log(await measure(Deno.env.get("STREAM_URL")!, Deno.args[0]));
else {
  const folder = await Deno.makeTempDir();
  const urls = {
    SQLite: `sqlite:${folder}/stream.db`,
    PostgreSQL: Deno.env.get("TEST_POSTGRES_URL"),
    MySQL: Deno.env.get("TEST_MYSQL_URL"),
  };
  for (const [engine, url] of Object.entries(urls)) {
    for (const way of url ? ["stream", "stream in a transaction", "query"] : []) {
      const { stdout } = await new Deno.Command(Deno.execPath(), {
        args: ["run", "-A", "--v8-flags=--expose-gc", import.meta.url, way],
        env: { STREAM_URL: url! },
        stderr: "inherit",
      }).output();
      console.log(`${engine}, ${way}:`.padEnd(37), new TextDecoder().decode(stdout).trim());
    }
  }
  await Deno.remove(folder, { recursive: true });
}
