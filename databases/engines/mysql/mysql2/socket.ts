import type { ServerSettings } from "../../../connecting/server_url.ts";
import { detached } from "../../../detached.ts";

/** What a session does with the socket under its connection. */
export interface Socket {
  pause(): void;
  resume(): void;
  destroy(): void;
}

/** Connects, and gives the socket and the stream that mysql2 is to use. */
export async function openSocket(
  { host, port, socket: path, tls }: ServerSettings,
): Promise<{ socket: Socket; stream: object }> {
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
