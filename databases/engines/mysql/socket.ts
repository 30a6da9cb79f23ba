import type { Socket } from "node:net";
import type { Duplex } from "node:stream";
import type { ServerSettings } from "../../connecting/server_url.ts";
import { detached } from "../../detached.ts";

/** Connects, and gives the socket and the stream that mysql2 is to use. */
export async function openSocket(
  { host, port, socket: path, tls }: ServerSettings,
): Promise<{ socket: Socket; stream: Duplex }> {
  // Imported on first use, since loading them takes longer than all the rest of this package.
  const [net, streams] = await detached(() =>
    Promise.all([import("node:net"), import("node:stream")])
  );
  const socket = net.connect(path ? { path } : { host, port, noDelay: true, keepAlive: true });
  return { socket, stream: tls ? relay(streams.Duplex, socket) : socket };
}

/**
 * Keeps TLS from taking the socket over. Deno's TLS socket misses the end of a connection that comes
 * while it is paused, so a stream of rows pauses the socket underneath.
 */
function relay(Stream: typeof Duplex, socket: Socket): Duplex {
  const stream = new Stream({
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
  return stream;
}
