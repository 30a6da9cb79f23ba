import { existsSync, readdirSync } from "node:fs";
import { connect } from "../../databases/mod.ts";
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
  return [...setting("PATH")!.split(":"), "/usr/sbin", ...postgresFolders()].map((folder) =>
    `${folder}/${program}`
  )
    .find((path) => existsSync(path));
}

/** Debian keeps PostgreSQL's server programs off the PATH. */
function postgresFolders(): string[] {
  const root = "/usr/lib/postgresql";
  return existsSync(root) ? readdirSync(root).map((version) => `${root}/${version}/bin`) : [];
}

/** No server runs as root. */
const unprivileged = () => Deno.uid() === 0 ? { uid: 65534, gid: 65534 } : {};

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
  // The server's user must reach the folder.
  Deno.chmodSync(folder.path, 0o777);
  await makeCertificates(folder.path);
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const { port } = listener.addr;
  listener.close();
  const child = new Deno.Command(find(program) ?? program, {
    ...unprivileged(),
    args: prepare(folder.path, port),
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
      // SIGKILL would leave PostgreSQL's other processes and its shared memory behind.
      child.kill(program === "postgres" ? "SIGQUIT" : "SIGKILL");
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

/**
 * An empty PostgreSQL with TLS. The user `app`, whose password is `a+b`, must use TLS; `plain` must
 * not; `either` may, and needs no password.
 */
export async function startPostgres() {
  const server = await start("postgres", (folder, port) => {
    const data = `${folder}/data`;
    const run = (program: string, ...args: string[]) => {
      const options = { ...unprivileged(), args, cwd: folder };
      const { success, stderr } = new Deno.Command(find(program)!, options).outputSync();
      if (!success) throw new Error(new TextDecoder().decode(stderr));
    };
    run("initdb", "--no-sync", "--no-locale", "-E", "UTF8", "-U", "either", data);
    run("install", "-m", "600", "server.key", "server.pem", data);
    Deno.writeTextFileSync(
      `${data}/pg_hba.conf`,
      `local all all trust
       hostssl all app all scram-sha-256
       hostnossl all plain all trust
       host all either all trust`,
    );
    const settings = [
      "listen_addresses=127.0.0.1",
      "ssl=on",
      "ssl_cert_file=server.pem",
      "fsync=off",
    ];
    return ["-D", data, "-k", folder, "-p", `${port}`, ...settings.flatMap((each) => ["-c", each])];
  });
  const url = `postgres://either@/postgres?host=${server.folder}&port=${server.port}`;
  await until(() =>
    connect(url).then(async (admin) => {
      await using _admin = admin;
      return await admin.execute("CREATE USER app PASSWORD 'a+b'; CREATE USER plain");
    }, () => false)
  );
  return server;
}
