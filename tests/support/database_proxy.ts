import { Buffer } from "node:buffer";

/** A relay on loopback that counts the client's writes, and can cut or silence connections. */
export function startProxy(url: string) {
  const target = new URL(url);
  const port = +target.port || (url.startsWith("mysql") ? 3306 : 5432);
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const proxied = new URL(url);
  proxied.host = `127.0.0.1:${listener.addr.port}`;
  proxied.searchParams.set("sslmode", "disable");
  const links = new Set<{ silent: boolean; end: AbortController }>();

  const serve = async (client: Deno.TcpConn) => {
    const link = { silent: false, end: new AbortController() };
    links.add(link);
    const server = await Deno.connect({ hostname: target.hostname, port });
    for (const socket of [client, server]) socket.setNoDelay(true);
    let cutsAnswer = false;
    // On a silent link, neither end hears that the other has hung up.
    const ended = new Promise<void>((done) => link.end.signal.onabort = () => done());
    const flush = () => link.silent ? ended : undefined;
    const requests = new TransformStream({
      transform(chunk, output) {
        proxy.writes++;
        if (proxy.cutsNext) return proxy.cutsNext = false, output.error(new Error("Cut"));
        if (proxy.cutsAnswerTo && new TextDecoder().decode(chunk).includes(proxy.cutsAnswerTo)) {
          [cutsAnswer, proxy.cutsAnswerTo] = [true, ""];
        }
        const last = proxy.silencesAt ? Buffer.from(chunk).indexOf(proxy.silencesAt) : -1;
        if (!link.silent) output.enqueue(last < 0 ? chunk : chunk.subarray(0, last));
        if (last >= 0) [link.silent, proxy.silencesAt] = [true, ""];
      },
      flush,
    });
    const answers = new TransformStream({
      transform(chunk, output) {
        if (cutsAnswer) output.error(new Error("Cut"));
        else if (!link.silent) output.enqueue(chunk);
      },
      flush,
    });
    await Promise.allSettled([
      client.readable.pipeThrough(requests).pipeTo(server.writable, link.end),
      server.readable.pipeThrough(answers).pipeTo(client.writable, link.end),
    ]);
  };
  const serving = (async () => {
    const all = [];
    for await (const client of listener) all.push(serve(client));
    await Promise.all(all);
  })();
  const proxy = {
    url: proxied.href,
    writes: 0,
    /** Cuts a connection in place of passing on the next write. */
    cutsNext: false,
    /** Passes on the next write that has this text, and cuts the connection at its answer. */
    cutsAnswerTo: "",
    /** Silences the connection that next sends this text, in the middle of its write. */
    silencesAt: "",
    /** Drops all that the open connections send either way. New ones work. */
    silence: () => links.forEach((link) => link.silent = true),
    [Symbol.asyncDispose]() {
      listener.close();
      for (const { end } of links) end.abort();
      return serving;
    },
  };
  return proxy;
}
