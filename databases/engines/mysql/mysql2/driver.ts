import { connectWithin } from "../../../connecting/connect_within.ts";
import type { ServerSettings } from "../../../connecting/server_url.ts";
import { nodeTls } from "../../../connecting/tls.ts";
import { cannotConnect } from "../../../database_exception.ts";
import { detached } from "../../../detached.ts";
import type { DriverOptions, IDriver } from "../../../driver.ts";
import { loadMysql2 } from "../../deps.ts";
import { ValueFitter } from "../value_fitter.ts";
import type { Mysql2 } from "./api.ts";
import { Mysql2Session } from "./session.ts";

const IP_ADDRESS = /^[\d.]+$|:/;

/** The adapter for MySQL and MariaDB through `mysql2`. */
export function mysql2Driver(server: ServerSettings, options: DriverOptions): IDriver {
  const { host, port, user, password, database, tls, address, parameters } = server;
  const config = {
    // mysql2 gives TLS the host only if it is no IP address, and without one any certificate for
    // localhost would pass. TLS drops the final dot again.
    host: IP_ADDRESS.test(host) ? `${host}.` : host,
    port,
    user,
    password,
    database,
    ssl: nodeTls(tls),
    allowPublicKeyRetrieval: parameters.allowPublicKeyRetrieval === "true",
    serverPublicKey: parameters.serverPublicKey,
    connectTimeout: 0,
    flags: ["-LOCAL_FILES"],
    // Only for SQL without values: values are always bound by the server, to one statement.
    multipleStatements: true,
    rowsAsArray: true,
    supportBigNumbers: true,
    // Its own dates take year 1 for 1901 or 2001, and May 0 for April 30.
    dateStrings: true,
    jsonStrings: true,
    trace: false,
  };
  const fitter = new ValueFitter(options);
  const driver: IDriver = {
    address,
    codeOf(error) {
      // The number, since mysql2's names are MySQL's and some mean another thing on MariaDB.
      const { errno = 0 } = error as { errno?: number };
      return errno > 0 ? String(errno) : undefined;
    },
    async open() {
      const { createConnection, TypedParameter } = await loadMysql2() as Mysql2;
      const { socket, stream } = await openSocket(server);
      const connection = createConnection({ ...config, stream });
      const session = new Mysql2Session(connection, socket, {
        driver,
        fitter,
        integer: TypedParameter.LONGLONG,
        cacheSize: options.statementCacheSize,
      });
      await connectWithin(options.timeout, session.logIn(), () => session.close())
        .catch((error) => Promise.reject(withAdvice(error, address)));
      return session;
    },
  };
  return driver;
}

/** Connects, and gives the socket and the stream that mysql2 is to use. */
async function openSocket({ host, port, socket: path, tls }: ServerSettings) {
  // Imported on first use, since loading them takes longer than all the rest of this package.
  const [net, { Duplex }] = await detached(() =>
    Promise.all([import("node:net"), import("node:stream")])
  );
  const socket = net.connect(path ? { path } : { host, port, noDelay: true, keepAlive: true });
  if (!tls) return { socket, stream: socket };

  // Deno's TLS socket misses the end of a connection that comes while it is paused. With a relay
  // between the two, a stream of rows can pause the socket underneath.
  const stream = new Duplex({
    read() {},
    write: (bytes, _encoding, done) => socket.write(bytes, done),
    final: (done) => socket.end(done),
    destroy(error, done) {
      socket.destroy();
      done(error);
    },
  });
  socket.on("data", (bytes) => stream.push(bytes));
  socket.on("error", (error) => stream.destroy(error));
  socket.on("close", () => stream.destroy());
  return { socket, stream };
}

function withAdvice(error: Error, address: string): Error {
  if (!error.message.includes("allowPublicKeyRetrieval")) return error;
  return cannotConnect(
    `${address} needs the password encrypted, and this connection has no TLS. Turn TLS on, ` +
      "add serverPublicKey=FILE to the URL, or on a network that you trust add " +
      "allowPublicKeyRetrieval=true",
    error,
  );
}
