import assert from "node:assert/strict";
import { connect } from "../../databases/mod.ts";
import { installed, startPostgres } from "./servers.ts";
import { DRIVERS, PEER_FLAGS, runScript, scalar } from "./support.ts";

const ENCRYPTED = "SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()";

for (const driver of DRIVERS.filter((name) => name.endsWith("postgres"))) {
  const ignore = !installed("postgres", "initdb", "openssl");
  Deno.test(`logging in works as in libpq [${driver}]`, { ignore }, async (t) => {
    await using server = await startPostgres();
    const { folder, port } = server;
    // deno-postgres checks the certificate in every mode.
    const trust = driver === "postgres" ? "" : `sslmode=prefer&sslrootcert=${folder}/ca.pem&`;
    const urlOf = (login: string, query = "") =>
      `postgres://${login}@localhost:${port}/postgres?${trust}${query}`;
    const encrypted = async (login: string, query?: string) => {
      await using db = await connect(urlOf(login, query), { driver });
      return await scalar(db, ENCRYPTED);
    };

    await t.step("each mode takes the way that the server allows", async () => {
      const expected = {
        "": [true, true, false],
        "sslmode=prefer": [true, true, false],
        "sslmode=allow": [false, true, false],
        "sslmode=require": [true, true, "28000"],
        "sslmode=disable": [false, "28000", false],
      };
      for (const [query, outcomes] of Object.entries(expected)) {
        const attempts = ["either", "app:a+b", "plain"]
          .map((login) => encrypted(login, query).catch((error) => error.code));
        assert.deepEqual(await Promise.all(attempts), outcomes, query);
      }
      assert.equal(await encrypted("either", `sslmode=require&host=${folder}`), false);
    });

    await t.step("a wrong or missing password is named", async () => {
      assert.equal(await encrypted("app", "password=a+b"), true);
      for (const query of ["", "sslmode=prefer", "sslmode=allow"]) {
        await assert.rejects(encrypted("app:x", query), { code: "28P01", message: /password/ });
      }
      const { stderr } = await runScript(
        [...PEER_FLAGS, "--allow-net", "--allow-env=PG*", `--allow-read=${folder}`],
        `await connect("${urlOf("app")}", { driver: "${driver}" })`,
      );
      assert.match(stderr, /ConnectionException.*needs a password/);
    });

    await t.step("a password file is read, unless others can read it", async () => {
      const passfile = `${folder}/pgpass`;
      const lines =
        `*:1:*:app:other port\n*:*:*:ap\\:p:other user\nlocalhost:${port}:*:app:a\\+b\n`;
      Deno.writeTextFileSync(passfile, lines, { mode: 0o600 });
      assert.equal(await encrypted("app", `passfile=${passfile}`), true);
      Deno.chmodSync(passfile, 0o644);
      await assert.rejects(encrypted("app", `passfile=${passfile}`), /needs a password/);
    });

    await t.step("a statement is cancelled over TLS and over a socket", async () => {
      for (const query of ["sslmode=require", `host=${folder}`]) {
        await using db = await connect(urlOf("either", query), { driver });
        const id = await scalar(db, "SELECT pg_backend_pid()");
        await assert.rejects(db.query("SELECT pg_sleep(600)", [], { timeout: 20 }), {
          timedOut: true,
        });
        assert.equal(await scalar(db, "SELECT pg_backend_pid()"), id);
      }
    });

    await t.step("channel_binding=require connects over TLS, and never without", async () => {
      assert.equal(await encrypted("app:a+b", "sslmode=require&channel_binding=require"), true);
      await assert.rejects(
        encrypted("plain", "channel_binding=require"),
        /channel_binding.+require/,
      );
    });

    if (driver !== "postgres") return;

    await t.step("channel_binding=require insists", async () => {
      await assert.rejects(
        encrypted("either", "channel_binding=require"),
        /authenticated without it/,
      );
    });

    await t.step("sslnegotiation=direct starts with the TLS handshake", async () => {
      // Only PostgreSQL 17 and later take that, so a relay stands in for one.
      const [cert, key] = ["pem", "key"].map((end) =>
        Deno.readTextFileSync(`${folder}/server.${end}`)
      );
      const hostname = "127.0.0.1";
      using relay = Deno.listenTls({ hostname, port: 0, cert, key, alpnProtocols: ["postgresql"] });
      const relayed = relay.accept().then(async (client) => {
        const { alpnProtocol } = await client.handshake();
        const upstream = await Deno.connect({ hostname, port });
        await Promise.allSettled([
          client.readable.pipeTo(upstream.writable),
          upstream.readable.pipeTo(client.writable),
        ]);
        return alpnProtocol;
      });
      await encrypted("either", `port=${relay.addr.port}&sslmode=require&sslnegotiation=direct`);
      assert.equal(await relayed, "postgresql");
    });

    await t.step("PG variables fill in what the URL leaves out", async () => {
      const [missing, forbidden] = [`${folder}/missing.pem`, `${folder}.pem`];
      const cases: [url: string, variables: Record<string, string>, expected: RegExp][] = [
        ["postgres://", { PGUSER: "app", PGPASSWORD: "a+b", PGHOST: "127.0.0.1" }, /^true$/],
        ["postgres://either@", { PGHOST: folder }, /^false$/],
        ["postgres://either@localhost", { PGSSLMODE: "require" }, /^true$/],
        ["postgres://plain@localhost", { PGSSLMODE: "prefer" }, /^false$/],
        ["postgres://either@localhost", { PGSSLMODE: "disable" }, /^false$/],
        ["postgres://either@localhost?sslmode=require", { PGSSLMODE: "disable" }, /^true$/],
        ["postgres://either@localhost", { PGSSLMODE: "verify-full" }, /certificate|issuer/i],
        ["postgres://either@localhost", {
          PGSSLMODE: "verify-full",
          PGSSLROOTCERT: `${folder}/ca.pem`,
        }, /^true$/],
        ["postgres://either@localhost?ssl=true", { PGSSLROOTCERT: missing }, /unreadable/],
        ["postgres://either@localhost", { PGSSLCERT: missing, PGSSLKEY: missing }, /unreadable/],
        ["postgres://either@localhost?sslmode=disable", { PGSSLROOTCERT: missing }, /^false$/],
        [
          "postgres://either@localhost?sslmode=require",
          { PGSSLROOTCERT: forbidden },
          /--allow-read/,
        ],
        ["postgres://either@localhost", { PGSSLMODE: "requir" }, /"requir" is none of/],
        [`postgres://either@localhost:${port}`, { PGPORT: "1" }, /^true$/],
        ["postgres://either@localhost", { PGPORT: "x" }, /PGPORT must be a number/],
      ];
      const { stdout, stderr } = await runScript(
        ["--allow-net", "--allow-env=PG*", `--allow-read=${folder}`, `--allow-write=${folder}`],
        `for (const [url, own] of ${JSON.stringify(cases)}) {
           const variables = { PGPORT: "${port}", PGDATABASE: "postgres", ...own };
           for (const name in variables) Deno.env.set(name, variables[name]);
           try {
             await using db = await connect(url);
             console.log(String((await db.query("${ENCRYPTED}"))[0].ssl));
           } catch (error) {
             console.log(error.message);
           }
           for (const name in variables) Deno.env.delete(name);
         }`,
      );
      const lines = stdout.split("\n");
      cases.forEach(([, , expected], at) => assert.match(lines[at], expected, stdout + stderr));
    });
  });
}
