import { fileURLToPath } from "node:url";

export const ROOT_URL = new URL("../../", import.meta.url);
export const ROOT = fileURLToPath(ROOT_URL);

export interface RunOptions {
  cwd?: string;
  env?: Record<string, string>;
  stdin?: "piped";
}

/** Starts Deno, cut off from JSR and from the database settings of whoever runs the tests. */
export function spawnDeno(args: string[], { cwd = ROOT, env, stdin }: RunOptions = {}) {
  const inherited = Object.entries(Deno.env.toObject())
    .filter(([name]) => !/^(DATABASE_URL$|DB_|ENV_NAME$)/.test(name));
  return new Deno.Command(Deno.execPath(), {
    args,
    cwd,
    clearEnv: true,
    env: {
      ...Object.fromEntries(inherited),
      NO_COLOR: "1",
      DENO_NO_UPDATE_CHECK: "1",
      JSR_URL: "http://127.0.0.1:1/",
      ...env,
    },
    stdin: stdin ?? "null",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
}

/** Runs Deno to its end. */
export async function runDeno(args: string[], options?: RunOptions) {
  const { code, stdout, stderr } = await spawnDeno(args, options).output();
  const decoder = new TextDecoder();
  return { code, stdout: decoder.decode(stdout), stderr: decoder.decode(stderr) };
}

/** Starts a server, and gives its address once it says that it listens. */
export async function serveDeno(args: string[], options?: RunOptions) {
  const child = spawnDeno(args, options);
  const listening = Promise.withResolvers<string>();
  let log = "";
  const drained = Promise.all([child.stdout, child.stderr].map(async (stream) => {
    for await (const text of stream.pipeThrough(new TextDecoderStream())) {
      const address = /Listening on (http:\S+)\s/.exec(log += text);
      if (address) listening.resolve(address[1]);
    }
  }));
  drained.then(() => listening.reject(new Error(`The server ended:\n${log}`)));
  return {
    url: await listening.promise,
    log: () => log,
    signal: (signal: Deno.Signal) => child.kill(signal),
    async [Symbol.asyncDispose]() {
      await child[Symbol.asyncDispose]();
      await drained;
    },
  };
}
