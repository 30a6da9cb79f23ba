import assert from "node:assert/strict";
import { parseServerUrl, SERVER_RULES, serversOf } from "../../databases/connecting/server_url.ts";
import { engineOfUrl } from "../../databases/engines/engine_of.ts";
import { parseSqliteUrl } from "../../databases/engines/sqlite/url.ts";
import { testWith } from "../support/test_with.ts";

/** What a URL means. Nothing here connects. */
function read(url: string) {
  const engine = engineOfUrl(url);
  return serversOf(engine.locate(url, engine.drivers[0]).parameters, 1)[0];
}

Deno.test("a URL's parts are decoded, and sockets found in each spelling", () => {
  const { host, port, user, password, database } = read(
    "postgres://a%40b:p%2Fw@rd@[::1]:6432/my%20db",
  );
  assert.deepEqual([host, port, user, password, database], ["::1", 6432, "a@b", "p/w@rd", "my db"]);
  for (const rest of ["u:p@/db?host=/run/x", "u@%2Frun%2Fx/db", "/db?socketPath=/run/x"]) {
    const { socket, database } = read(`mysql://${rest}`);
    assert.deepEqual([socket, database], ["/run/x", "db"]);
  }
  const several = parseServerUrl("postgres://a:5,[::1],c:7/db", SERVER_RULES);
  assert.deepEqual(serversOf(several, 1).map(({ address }) => address), [
    "a:5/db",
    "::1:1/db",
    "c:7/db",
  ]);
});

Deno.test("parameters mean what they do in libpq, mysql2 and Prisma", () => {
  const cases = {
    "password=a+b%20c": { password: "a+b c" },
    "options=-c+search_path%3Dshop": { options: "-c search_path=shop" },
    "options=-c%20TimeZone%3DUTC+3": { options: "-c TimeZone=UTC+3" },
    "options=-cwork_mem%3D5MB+-cjit%3Doff": { options: "-cwork_mem=5MB -cjit=off" },
    "connect_timeout=&pgbouncer=&channel_binding=": { connect_timeout: undefined },
    "connectTimeout=10000": { connect_timeout: "10" },
    "connect_timeout=10": { connect_timeout: "10" },
    "pgbouncer=1": { pgbouncer: "true" },
    "pgbouncer=off": { pgbouncer: "false" },
    "connection_limit=3&dbname=other": { pool_size: "3", dbname: "other" },
  };
  for (const [query, expected] of Object.entries(cases)) {
    const { parameters } = read(`postgres://u@h/db?${query}`);
    for (const [name, value] of Object.entries(expected)) {
      assert.equal(parameters[name], value, query);
    }
  }
});

Deno.test("URLs are read as hosts print them", () => {
  const modes = {
    "postgresql://u:p@h/db": "prefer",
    "postgresql://u:p@h/db?sslmode=require&channel_binding=require": "require",
    "postgresql://u:p@h/db?sslmode=require&options=endpoint%3Dep-1": "require",
    "postgres://postgres.ref:p@h:6543/postgres?sslmode=require&supa=base-pooler.x": "require",
    "postgres://u:p@h:6543/db?pgbouncer=true&connection_limit=1&pool_timeout=0&schema=public":
      "prefer",
    "postgresql://u:p@h/db?sslmode=verify-full&sslrootcert=system&sslnegotiation=direct":
      "verify-full",
    "postgres://u:p@h:5432/?sslmode=require&pool=true": "require",
    "postgres://u:p@h/db?ssl=0&max_idle_connection_lifetime=0&socket_timeout=0": undefined,
    "mysql://u:p@h/db": "prefer",
    "mysql://u:p@h/db?waitForConnections=true&queueLimit=0&enableKeepAlive=true": "prefer",
    "mysql://u:p@h/db?reconnect=true": "prefer",
    'mysql://u:p@h/db?ssl={"rejectUnauthorized":true}': "verify-full",
    'mysql://u:p@h/db?ssl={"minVersion":"TLSv1.2","rejectUnauthorized":false}': "require",
    "mysql://u:p@h/db?sslaccept=strict": "verify-full",
    "mysql://u:p@h/db?ssl-mode=REQUIRED": "require",
    "mysql://u:p@h/db?ssl-mode=VERIFY_IDENTITY": "verify-full",
    "mysql://u:p@h/db?ssl=true": "verify-full",
    "mysql://u:p@h/db?sslmode=disable": undefined,
  };
  for (const [url, mode] of Object.entries(modes)) assert.equal(read(url).tls?.mode, mode, url);
});

testWith(["read"], "a SQLite file is found in each spelling", () => {
  const paths = {
    "file:./dev.db": `${Deno.cwd()}/dev.db`,
    "file:dev.db?connection_limit=1": `${Deno.cwd()}/dev.db`,
    "file:///srv/a%20b.db": "/srv/a b.db",
    "file://localhost/srv/a.db?mode=ro": "/srv/a.db",
    "sqlite:/srv/a%20b.db": "/srv/a%20b.db",
    "sqlite:file:///srv/a%20b.db": "/srv/a b.db",
    "file::memory:": null,
    "file:a?mode=memory": null,
  };
  for (const [url, path] of Object.entries(paths)) {
    assert.equal(parseSqliteUrl(url, false).path, path);
  }
  for (const url of ["sqlite:///C:/data/a.db", "file:///C:/data/a.db"]) {
    assert.equal(parseSqliteUrl(url, true).path, "C:\\data\\a.db");
    assert.throws(() => parseSqliteUrl(url, false), /"C:\/data\/a.db" is a Windows path/);
  }
});
