import assert from "node:assert/strict";
import { connect, ConnectionException, type DriverName } from "../../databases/mod.ts";
import { serverUrl } from "../support/engines.ts";
import { installed, startMariaDb, startPgBouncer } from "./servers.ts";
import { DRIVERS, scalar } from "./support.ts";

const noPgBouncer = !serverUrl("postgresql") || !installed("pgbouncer", "openssl");

async function ask(driver: DriverName, url: string, sql = "SELECT 1") {
  await using db = await connect(url, { driver });
  return await scalar(db, sql);
}

/** The test server's URL, sent to another port. */
function postgresUrl(host: string, port: number, query: string): string {
  const url = new URL(serverUrl("postgresql")!);
  url.host = `${host}:${port}`;
  url.search = query;
  return url.href;
}

/** The server's certificate names localhost, so 127.0.0.1 is the same server under a wrong name. */
async function checkModes(
  driver: DriverName,
  folder: string,
  urlOf: (host: string, query: string) => string,
) {
  const [ours, theirs] = ["ca", "stranger"].map((name) => `sslrootcert=${folder}/${name}.pem`);
  // The peers can only check everything.
  const lenient = !driver.startsWith("deno");
  const cases: [host: string, query: string, connects: boolean][] = [
    ["localhost", `sslmode=verify-full&${ours}`, true],
    ["127.0.0.1", `sslmode=verify-full&${ours}`, false],
    ["127.0.0.1", ours, false],
    ["localhost", `sslmode=verify-full&${theirs}`, false],
    ["localhost", "sslmode=verify-full", false],
    ["127.0.0.1", `sslmode=verify-ca&${ours}`, lenient],
    ["localhost", `sslmode=verify-ca&${theirs}`, false],
    ["localhost", `sslmode=require&${theirs}`, false],
    ["localhost", "sslmode=require", lenient],
    ["localhost", "sslmode=prefer", true],
    ["localhost", "sslmode=allow", true],
    ["localhost", 'ssl={"rejectUnauthorized":true}', false],
    ["localhost", `ssl={"rejectUnauthorized":true}&${ours}`, true],
    ["localhost", 'ssl={"rejectUnauthorized":false}', lenient],
    ["localhost", "sslaccept=strict", false],
    ["localhost", `sslaccept=strict&sslcert=${folder}/ca.pem`, true],
    ["127.0.0.1", `sslaccept=strict&sslcert=${folder}/ca.pem`, false],
    ["localhost", "sslaccept=accept_invalid_certs", lenient],
  ];
  for (const [host, query, connects] of cases) {
    const outcome = await ask(driver, urlOf(host, query)).catch((error) => error);
    const right = connects ? outcome === 1 : outcome instanceof ConnectionException;
    assert.ok(right, `${host}?${query} gave ${outcome}`);
  }
}

for (const driver of DRIVERS.filter((name) => name.endsWith("postgres"))) {
  Deno.test(
    `TLS and a Unix socket come from the URL [${driver}]`,
    { ignore: noPgBouncer },
    async () => {
      await using server = await startPgBouncer();
      await checkModes(
        driver,
        server.folder,
        (host, query) => postgresUrl(host, server.port, query),
      );
      const socket = postgresUrl("localhost", server.port, `host=${server.folder}`);
      assert.equal(await ask(driver, socket), 1);
      Deno.removeSync(`${server.folder}/.s.PGSQL.${server.port}`);
      await assert.rejects(ask(driver, socket), ConnectionException);
    },
  );

  Deno.test(
    `a client certificate is sent or refused [${driver}]`,
    { ignore: noPgBouncer },
    async () => {
      await using server = await startPgBouncer({ clientCertificates: true });
      const { folder, port } = server;
      const url = postgresUrl("localhost", port, `sslrootcert=${folder}/ca.pem`);
      await assert.rejects(ask(driver, url), ConnectionException);
      const signed = ask(driver, `${url}&sslcert=${folder}/client.pem&sslkey=${folder}/client.key`);
      if (driver === "postgres") assert.equal(await signed, 1);
      else await assert.rejects(signed, /cannot send a client certificate/);
    },
  );
}

for (const driver of DRIVERS.filter((name) => name.endsWith("mysql"))) {
  const ignore = !installed("mariadbd", "openssl");
  Deno.test(`TLS and a Unix socket come from the URL [${driver}]`, { ignore }, async () => {
    await using server = await startMariaDb();
    const urlOf = (host: string, query: string) => `mysql://test@${host}:${server.port}/?${query}`;
    await checkModes(driver, server.folder, urlOf);
    const cipher = `SELECT variable_value <> '' FROM information_schema.session_status
      WHERE variable_name = 'Ssl_cipher'`;
    assert.equal(
      await ask(driver, urlOf("localhost", `ssl-ca=${server.folder}/ca.pem`), cipher),
      1,
    );
    // deno_mysql cannot skip the check of the certificate, so it falls back to plain text.
    assert.equal(await ask(driver, urlOf("localhost", ""), cipher), driver === "mysql" ? 1 : 0);
    assert.equal(await ask(driver, urlOf("localhost", "ssl-mode=DISABLED"), cipher), 0);
    assert.equal(await ask(driver, `mysql://test@/?port=1&socket=${server.folder}/mysql.sock`), 1);
    await using db = await connect(urlOf("localhost", `ssl-ca=${server.folder}/ca.pem`), {
      driver,
    });
    await assert.rejects(db.query("SELECT SLEEP(600)", [], { timeout: 20 }), /\(timeout\)$/);
  });
}

Deno.test("statements run when MySQL can prepare no more", {
  ignore: !installed("mariadbd", "openssl"),
}, async () => {
  await using server = await startMariaDb();
  await using db = await connect(`mysql://test@127.0.0.1:${server.port}`, { poolSize: 1 });
  for (const limit of [2, 0]) {
    await db.execute(`SET GLOBAL max_prepared_stmt_count = ${limit}`);
    for (let n = 0; n < 8; n++) {
      const row = { n: 2n ** 60n + BigInt(n), text: `'\\"?`, bytes: new Uint8Array([0, 255]) };
      const sql = `SELECT ? + ${n} AS n, ? AS text, CAST(? AS binary) AS bytes`;
      assert.deepEqual(await db.query(sql, [2n ** 60n, row.text, row.bytes]), [row]);
    }
  }
});
