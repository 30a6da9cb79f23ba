/** Counts the client's writes, and can cut a connection at the next one or at an answer. */
export function startProxy(url: string) {
  const target = new URL(url);
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const proxied = new URL(url);
  proxied.host = `127.0.0.1:${listener.addr.port}`;
  proxied.searchParams.set("sslmode", "disable");
  let held: Promise<void> | undefined;
  const serve = async (client: Deno.TcpConn) => {
    const server = await Deno.connect({ hostname: target.hostname, port: +target.port || 5432 });
    const count = new TransformStream({
      transform(chunk, output) {
        proxy.writes++;
        if (proxy.cutsNext) return proxy.cutsNext = false, output.error(new Error("Cut"));
        output.enqueue(chunk);
      },
    });
    const answers = new TransformStream({
      async transform(chunk, output) {
        await held;
        const cuts = proxy.cutsAnswer && new TextDecoder().decode(chunk).includes(proxy.cutsAnswer);
        if (cuts) return proxy.cutsAnswer = "", output.error(new Error("Cut"));
        output.enqueue(chunk);
      },
    });
    await Promise.allSettled([
      client.readable.pipeThrough(count).pipeTo(server.writable),
      server.readable.pipeThrough(answers).pipeTo(client.writable),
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
    cutsNext: false,
    cutsAnswer: "",
    /** Keeps back what the server sends, until the result is called. */
    holdAnswers() {
      const { promise, resolve } = Promise.withResolvers<void>();
      held = promise;
      return resolve;
    },
    [Symbol.asyncDispose]: () => (listener.close(), serving),
  };
  return proxy;
}
