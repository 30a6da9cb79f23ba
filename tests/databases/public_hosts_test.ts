import assert from "node:assert/strict";
import { isPublicHost } from "../../databases/connecting/is_public_host.ts";
import { negotiateTls } from "../../databases/connecting/negotiate_tls.ts";
import { serversOf } from "../../databases/connecting/server_url.ts";
import { engineOfUrl } from "../../databases/engines/engine_of.ts";
import { mysql2Driver } from "../../databases/engines/mysql/mysql2/driver.ts";
import { postgresJsDriver } from "../../databases/engines/postgresql/postgres_js.ts";
import { serverUrl } from "../support/engines.ts";
import { installed, startMariaDb, startPgBouncer } from "./servers.ts";

/** The servers that a URL names. Nothing here connects. */
function serversIn(url: string) {
  const engine = engineOfUrl(url);
  return serversOf(engine.locate(url, engine.drivers[0]).parameters, 1);
}

Deno.test("a host is public unless its name or address says otherwise", () => {
  const hosts = {
    private: `localhost LOCALHOST. db my_db 127.0.0.1 127.1 2130706433 0.0.0.0 10.1.2.3 172.16.0.1
      172.31.255.255 192.168.1.1 169.254.1.1 100.64.0.1 100.127.0.1 ::1 0:0:0:0:0:0:0:1 fd12::1
      fe80::1%eth0 ::ffff:10.0.0.1 db.internal db.Railway.Internal. db.local app.localhost
      db.shop.svc db.shop.svc.cluster.local nas.home.arpa`,
    public: `example.com db.example.com. localhost.example.com 10.0.0.1.example.com
      internal.example.org db.notlocal 192.0.2.1 3221225985 0xc0000201 172.15.0.1 172.32.0.1
      192.169.0.1 100.63.0.1 100.128.0.1 11.0.0.1 010.0.0.1 2001:db8::1 fc::1 ::ffff:192.0.2.1`,
  };
  for (const [kind, list] of Object.entries(hosts)) {
    for (const host of list.split(/\s+/)) assert.equal(isPublicHost(host), kind === "public", host);
  }
});

Deno.test("only a public host with no sslmode has its certificate checked by default", () => {
  const modes = {
    "db.example.com/shop": "verify-full",
    "/shop?host=db.example.com": "verify-full",
    "db.example.com/shop?sslmode=prefer": "prefer",
    "db.example.com/shop?sslmode=require": "require",
    "db.example.com/shop?sslmode=disable": undefined,
    "db.example.com/shop?sslaccept=accept_invalid_certs": "require",
    "db.example.com/shop?socket=/run/x": "prefer",
    "db.internal/shop": "prefer",
    "/shop": "prefer",
  };
  for (const scheme of ["postgres", "mysql"]) {
    for (const [rest, mode] of Object.entries(modes)) {
      assert.equal(serversIn(`${scheme}://u:p@${rest}`)[0].tls?.mode, mode, `${scheme} ${rest}`);
    }
  }
  const several = serversIn("postgres://10.0.0.1,db.example.com/shop");
  assert.deepEqual(several.map(({ tls }) => tls?.mode), ["prefer", "verify-full"]);
});

/** Logs in to a server on loopback, with the settings that it would have under a public name. */
async function logInAsPublic(url: string, port: number, ca?: string) {
  const named = new URL(url);
  named.host = "db.example.com";
  const [server] = serversIn(named.href);
  const local = { ...server, host: "localhost", port, tls: { ...server.tls!, ca } };
  const adapter = url.startsWith("mysql") ? mysql2Driver : postgresJsDriver;
  const options = { statementCacheSize: 0, timeout: 30_000 };
  await (await negotiateTls(adapter, local, options, () => false).open()).close();
}

const WAYS_OUT = /public internet.*sslrootcert=.*sslmode=require.*sslmode=disable/;
const SERVERS = [
  ["postgres", serverUrl("postgresql"), "pgbouncer", startPgBouncer],
  ["mysql", "mysql://test@localhost/", "mariadbd", startMariaDb],
] as const;

for (const [driver, url, program, start] of SERVERS) {
  const ignore = !url || !installed(program, "openssl");
  Deno.test(`a public host must prove itself [${driver}]`, { ignore }, async () => {
    await using server = await start();
    const pem = (name: string) => Deno.readTextFileSync(`${server.folder}/${name}.pem`);
    await assert.rejects(logInAsPublic(url!, server.port), WAYS_OUT);
    await assert.rejects(logInAsPublic(url!, server.port, pem("stranger")), WAYS_OUT);
    await logInAsPublic(url!, server.port, pem("ca"));
  });
}

Deno.test("a public host without TLS is sent nothing more", { ignore: !installed() }, async () => {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const received = listener.accept().then(async (client) => {
    await client.write(new TextEncoder().encode("N"));
    return await new Response(client.readable).text();
  });
  await assert.rejects(logInAsPublic("postgres://ada:secret@h/db", listener.addr.port), WAYS_OUT);
  assert.doesNotMatch(await received, /ada|secret/);
});
