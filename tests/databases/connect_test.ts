import assert from "node:assert/strict";
import { inspect } from "node:util";
import { connect, ConnectionException, type ConnectOptions } from "../../databases/mod.ts";
import { runDeno } from "../support/subprocess.ts";
import { testWith } from "../support/test_with.ts";
import { contract, insert, numbers, PEER_FLAGS, runScript, scalar, SERVERS } from "./support.ts";

Deno.test("bad settings are refused by name, without the password", async () => {
  const server = "postgres://u:hunter2@127.0.0.1:1/db";
  const cases: [string, RegExp, ConnectOptions?][] = [
    ["oracle://u:hunter2@127.0.0.1:1/db", /must start with/],
    [undefined as never, /must start with/],
    ["postgres:hunter2", /not of the form/],
    ["postgres://u:hunter2#x@127.0.0.1:1/db", /encodeURIComponent/],
    ["postgres://u:1/hunter2@127.0.0.1:1/db", /encodeURIComponent/],
    ["postgres://u:1?hunter2@127.0.0.1:1/db", /encodeURIComponent/],
    ["mysql://u:hunter2%@127.0.0.1:1/db", /encodeURIComponent/],
    ["postgres://u:x@127.0.0.1:1?hunter2=y@127.0.0.1:1/db", /encodeURIComponent/],
    ["postgres://u@127.0.0.1:1/db?password=x&hunter2", /a URL parameter is none of/],
    [new URL(server) as never, /be a string/],
    [server, /"ssl" is none of/, { ssl: true } as never],
    [server, /replicas must be a list/, { replicas: server as never }],
    [server, /onQuery must be a function/, { onQuery: true as never }],
    [`${server}?sslmod=require`, /"sslmod" is none of/],
    [`${server}?sslmode=requir`, /"requir" is none of/],
    [`${server}?sslrootcert=absent.pem`, /"absent.pem" is unreadable/],
    [`${server}?pool_size=many`, /poolSize/],
    ["mysql://u:hunter2@127.0.0.1:1/db?charset=latin1", /utf8mb4/],
    [server, /poolSize/, { poolSize: 0 }],
    [server, /acquireTimeout/, { acquireTimeout: Infinity }],
    [server, /statementCacheSize/, { statementCacheSize: 1.5 }],
    [server, /"postgres" or "deno-postgres", not "mysql"/, { driver: "mysql" }],
    [server, /primary's engine/, { replicas: ["mysql://u:hunter2@127.0.0.1:1/db"] }],
    ["libsql://db.invalid?authToken=hunter2", /not libsql:\/\//],
    ["prisma+postgres://db.invalid?api_key=hunter2", /not prisma\+postgres:/],
    [`${server}?gssencmode=require`, /gssencmode must be disable or prefer/],
    [`${server}?socket_timeout=5`, /socket_timeout must be 0/],
    [`${server}?pgbouncer=maybe`, /pgbouncer must be true or false/],
    [`${server}?pgbouncer=1&schema=shop`, /schema cannot be set through PgBouncer/],
    [`${server}?connect_timeout=soon`, /connect_timeout must be a number/],
    [`${server}?target_session_attrs=master`, /target_session_attrs must be/],
    [`${server}?sslnegotiation=direct`, /needs sslmode=require/],
    [`${server}?sslmode=`, /sslmode "" is none of/],
    [`${server}?ssl={"key":"hunter2"`, /not valid JSON/],
    [`${server}?ssl={"rejectUnauthorised":true}`, /"rejectUnauthorised" in ssl/],
    [`${server}?port=1,2`, /2 ports for 1 hosts/],
    [`${server}?channel_binding=require&ssl=0`, /needs TLS/, { driver: "deno-postgres" }],
    [server, /"serverPublicKey" is none of/, { serverPublicKey: "key.pem" }],
    ["mysql://u:hunter2@127.0.0.1:1/db?timezone=local", /timezone must be Z/],
    ["mysql://u:hunter2@127.0.0.1:1,127.0.0.1:2/db", /one host/],
    ["file://host/a.db", /cannot name a host/],
    ["sqlite:", /name a file/],
    ["sqlite:a.db?mod=ro", /mode=ro/],
    ["sqlite::memory:", /no replicas/, { replicas: ["sqlite::memory:"] }],
  ];
  for (const [url, reason, options] of cases) {
    const error = await connect(url, options).catch((error) => error);
    assert.ok(error instanceof ConnectionException, url);
    assert.match(error.message, reason);
    assert.doesNotMatch(inspect(error, { depth: 9 }), /hunter2/);
  }
});

testWith(["run", "env"], "a peer that is not in the import map says how to add it", async () => {
  const { stdout } = await runScript(
    [],
    `for (const [scheme, driver] of [["postgres", "deno-postgres"], ["mysql", "deno_mysql"]]) {
       await connect(scheme + "://u@127.0.0.1:1/db", { driver }).catch((e) => console.log(e.message));
     }`,
  );
  assert.match(stdout, /deno add jsr:@db\/postgres.*\n.*map "deno_mysql" to/);
});

testWith(["run", "env"], "a hook that fails is printed, and fails no statement", async () => {
  const { stdout, stderr } = await runScript(
    [],
    `for (const onQuery of [() => { throw "first" }, () => Promise.reject("second")]) {
       console.log(await (await connect("sqlite::memory:", { onQuery })).query("SELECT 1 AS n"));
     }`,
  );
  assert.equal(stdout, "[ { n: 1 } ]\n".repeat(2));
  assert.match(stderr, /hook failed: first\n.*hook failed: second/);
});

testWith(["run", "env"], "importing the package loads no driver and no network code", async () => {
  const { stdout } = await runDeno(["info", "--json", "databases/mod.ts"]);
  const modules: { dependencies?: { specifier: string; code?: object; isDynamic?: boolean }[] }[] =
    JSON.parse(stdout).modules;
  const heavy = modules.flatMap(({ dependencies = [] }) => dependencies)
    .filter(({ specifier, code }) =>
      code && /^(?:npm:(?!lru-cache)|node:(?:net|tls))/.test(specifier)
    );
  assert.ok(heavy.length > 0);
  assert.deepEqual(heavy.filter(({ isDynamic }) => !isDynamic), []);
});

const test = contract("connecting");

test("the least permissions do, and a missing one is named", async ({ url, driver, db }) => {
  const needs = db.filePath
    ? [`--allow-read=${db.filePath}`, `--allow-write=${db.filePath}`]
    : [`--allow-net=${new URL(url).host}`, ...driver === "postgres" ? ["--allow-env=PG*"] : []];
  const run = (flags: string[]) =>
    runScript(
      [...PEER_FLAGS, ...flags],
      `await using db = await connect("${url}", { driver: "${driver}" });
       await db.transaction(() => db.execute("INSERT INTO t VALUES (?)", [1]));`,
    );
  for (const missing of needs) {
    const { stderr } = await run(needs.filter((flag) => flag !== missing));
    assert.match(stderr, new RegExp(`ConnectionException.*${missing.split("=")[0]}`));
  }
  assert.deepEqual(await run(needs), { code: 0, stdout: "", stderr: "" });
  assert.deepEqual(await numbers(db), [1]);
});

test("a server that is down or silent fails the connect", async ({ url, driver }) => {
  const silent = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const target = new URL(url);
  target.host = `127.0.0.1:${silent.addr.port}`;
  const attempt = () => connect(target.href, { driver, acquireTimeout: 50 });
  const failure = { name: "ConnectionException", message: new RegExp(target.host) };
  await assert.rejects(attempt(), failure);
  silent.close();
  await assert.rejects(attempt(), failure);
}, { on: SERVERS });

test("a proxy that hangs up fails the connect in a few tries", async ({ url, driver }) => {
  using proxy = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  let tries = 0;
  (async () => {
    for await (const connection of proxy) tries++, connection.close();
  })();
  const target = new URL(url);
  target.host = `127.0.0.1:${proxy.addr.port}`;
  for (const sslmode of ["prefer", "require", "disable"]) {
    tries = 0;
    target.search = `connect_timeout=2&sslmode=${sslmode}`;
    await assert.rejects(connect(target.href, { driver }), ConnectionException);
    assert.ok(tries < 10, `${tries} tries with ${sslmode}`);
  }
}, { on: SERVERS });

test("a server that falls silent after the login fails the connect", async ({ url, driver }) => {
  const target = new URL(url);
  const server = {
    hostname: target.hostname,
    port: +target.port || (url.startsWith("postgres") ? 5432 : 3306),
  };
  using proxy = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const relayed = proxy.accept().then(async (client) => {
    const upstream = await Deno.connect(server);
    const dropSetUp = new TransformStream<Uint8Array, Uint8Array>({
      transform(bytes, next) {
        if (!/time.?zone/i.test(new TextDecoder().decode(bytes))) next.enqueue(bytes);
      },
    });
    await Promise.allSettled([
      client.readable.pipeThrough(dropSetUp).pipeTo(upstream.writable),
      upstream.readable.pipeTo(client.writable),
    ]);
  });
  target.host = `127.0.0.1:${proxy.addr.port}`;
  target.search = "connect_timeout=1&sslmode=disable";
  await assert.rejects(connect(target.href, { driver }), ConnectionException);
  await relayed;
}, { on: SERVERS });

test("the database's own time zone and date style change nothing", async ({ db, open }) => {
  const name = await scalar(db, "SELECT current_database()");
  await db.execute(`ALTER DATABASE ${name} SET TimeZone = 'Asia/Tokyo'`);
  await db.execute(`ALTER DATABASE ${name} SET DateStyle = 'German'`);
  const sql = "SELECT ?::timestamptz::timestamp AS at, '2024-02-01'::date AS day";
  const at = new Date("2024-01-01T00:00:00Z");
  assert.deepEqual(await (await open()).query(sql, [at]), [{ at, day: "2024-02-01" }]);
}, { on: ["postgresql"] });

test("schema and timeouts in the URL reach every session", async ({ db, url, driver }) => {
  await db.execute('CREATE SCHEMA "Shop"');
  await using shop = await connect(`${url}?schema=Shop&statement_timeout=9000`, { driver });
  await shop.withSession(async () => {
    await shop.execute("RESET ALL");
    assert.equal(await scalar(shop, "SELECT current_schema()"), "Shop");
    assert.equal(await scalar(shop, "SHOW statement_timeout"), "9s");
  });
  await using usual = await connect(`${url}?schema=public`, { driver });
  assert.equal(await scalar(usual, "SHOW search_path"), "public");
}, { on: ["postgresql"] });

test("hosts are tried in order, for one of the wanted kind", async ({ url, driver }) => {
  const { host } = new URL(url);
  const ask = async (wanted: string) => {
    const both = url.replace(host, `127.0.0.1:1,${host}`);
    await using db = await connect(`${both}?target_session_attrs=${wanted}`, { driver });
    return await scalar(db, "SELECT 1");
  };
  for (const wanted of ["any", "read-write", "primary", "prefer-standby"]) {
    assert.equal(await ask(wanted), 1);
  }
  for (const wanted of ["read-only", "standby"]) {
    await assert.rejects(ask(wanted), { name: "ConnectionException", message: /does not match/ });
  }
}, { on: ["postgresql"] });

test("a deno_mysql without a private member that we use fails at connect", async ({ url }) => {
  const { stdout, stderr } = await runScript(
    [...PEER_FLAGS, "--allow-net"],
    `import { Connection } from "deno_mysql";
     const attempt = () => connect("${url}", { driver: "deno_mysql" }).catch((e) => console.log(e.message));
     Connection.prototype.connect = async () => {};
     await attempt();
     delete Connection.prototype.nextPacket;
     await attempt();`,
  );
  assert.equal(stdout.match(/version of deno_mysql is not supported/g)?.length, 2, stdout + stderr);
}, { on: ["deno_mysql"] });

test("the socket has no delay, and Deno.connect is left as it was", async ({ url }) => {
  const { stdout, stderr } = await runScript(
    [...PEER_FLAGS, "--allow-net"],
    `const original = Deno.connect;
     const spy = Deno.connect = async (options) =>
       Object.assign(await original(options), { setNoDelay: console.log });
     await using db = await connect("${url}?sslmode=disable", { driver: "deno-postgres" });
     console.log(Deno.connect === spy);`,
  );
  assert.equal(stdout, "true\ntrue\n", stderr);
}, { on: ["deno-postgres"] });

test("what is too large for one packet is refused, not garbled", async ({ db }) => {
  await assert.rejects(db.query("SELECT ?", [new Uint8Array(2 ** 23)]), /16 MB/);
  const wide = "SELECT REPEAT('x', 9000000) AS a, REPEAT('x', 9000000) AS b";
  await assert.rejects(db.query(wide), /16 MB/);
  await insert(db, 1);
  assert.deepEqual(await numbers(db), [1]);
}, { on: ["deno_mysql"] });
