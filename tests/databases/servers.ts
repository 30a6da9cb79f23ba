import { existsSync } from "node:fs";
import { serverUrl } from "../support/engines.ts";
import { tempDir } from "../support/temp_dir.ts";
import { granted, setting } from "../support/test_with.ts";
import { until } from "./support.ts";

/** Whether programs can be run. In CI a missing one is a failure, never a reason to ignore tests. */
export function installed(...programs: string[]): boolean {
  if (!granted("read", "write", "run", "env", "net", "sys")) return false;
  return Boolean(setting("TEST_REQUIRE_SERVERS")) || programs.every(find);
}

function find(program: string): string | undefined {
  return [...setting("PATH")!.split(":"), "/usr/sbin"].map((folder) => `${folder}/${program}`)
    .find((path) => existsSync(path));
}

/** Writes `ca`, a `server` for localhost and a `client` that it signs, and a `stranger` authority. */
async function makeCertificates(cwd: string): Promise<void> {
  const signed = ["-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE"];
  const extras = {
    ca: [],
    stranger: [],
    server: [...signed, "-addext", "subjectAltName=DNS:localhost"],
    client: signed,
  };
  for (const [name, extra] of Object.entries(extras)) {
    const args = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=${name}
      -keyout ${name}.key -out ${name}.pem`.split(/\s+/).concat(extra);
    const { success, stderr } = await new Deno.Command("openssl", { args, cwd }).output();
    if (!success) throw new Error(new TextDecoder().decode(stderr));
    Deno.chmodSync(`${cwd}/${name}.key`, 0o644);
  }
}

/** Starts a server in a scratch folder, on a free loopback port and a socket in that folder. */
async function start(program: string, prepare: (folder: string, port: number) => string[]) {
  const folder = tempDir();
  // Neither server runs as root, and the user that it changes to must reach the folder.
  Deno.chmodSync(folder.path, 0o777);
  await makeCertificates(folder.path);
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const { port } = listener.addr;
  listener.close();
  const args = [...prepare(folder.path, port), ...Deno.uid() === 0 ? ["--user=nobody"] : []];
  const child = new Deno.Command(find(program) ?? program, {
    args,
    stderr: "piped",
    stdout: "null",
  })
    .spawn();
  const log = new Response(child.stderr).text();
  let ended = false;
  child.status.then(() => ended = true);
  await until(() =>
    ended ||
    Deno.connect({ hostname: "127.0.0.1", port }).then((c) => (c.close(), true), () => false)
  );
  if (ended) throw new Error(await log);
  return {
    folder: folder.path,
    port,
    async [Symbol.asyncDispose]() {
      child.kill("SIGKILL");
      await Promise.all([child.status, log]);
      folder[Symbol.dispose]();
    },
  };
}

/** PgBouncer in transaction mode before the test server. It takes TLS, and can insist on a client's. */
export function startPgBouncer({ clientCertificates = false } = {}) {
  const { hostname, port: target, username, password } = new URL(serverUrl("postgresql")!);
  return start("pgbouncer", (folder, port) => {
    const [user, secret] = [username, password].map(decodeURIComponent);
    Deno.writeTextFileSync(`${folder}/users`, `"${user}" "${secret}"`);
    const settings = `[databases]
      * = host=${hostname} port=${target || 5432}
      [pgbouncer]
      listen_addr = 127.0.0.1
      listen_port = ${port}
      unix_socket_dir = ${folder}
      auth_type = scram-sha-256
      auth_file = ${folder}/users
      pool_mode = transaction
      default_pool_size = 4
      server_round_robin = 1
      client_tls_sslmode = ${clientCertificates ? "verify-full" : "allow"}
      client_tls_ca_file = ${folder}/ca.pem
      client_tls_cert_file = ${folder}/server.pem
      client_tls_key_file = ${folder}/server.key`;
    Deno.writeTextFileSync(`${folder}/pgbouncer.ini`, settings.replace(/^ +/gm, ""));
    return [`${folder}/pgbouncer.ini`];
  });
}

/** An empty MariaDB that takes TLS and any user. */
export function startMariaDb() {
  return start("mariadbd", (folder, port) => [
    "--no-defaults",
    "--skip-grant-tables",
    "--skip-innodb",
    "--default-storage-engine=MyISAM",
    "--bind-address=127.0.0.1",
    `--port=${port}`,
    `--datadir=${folder}`,
    `--socket=${folder}/mysql.sock`,
    `--ssl-ca=${folder}/ca.pem`,
    `--ssl-cert=${folder}/server.pem`,
    `--ssl-key=${folder}/server.key`,
  ]);
}
