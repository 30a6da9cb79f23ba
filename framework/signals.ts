const SIGNALS = ["SIGINT", "SIGTERM"] as const;

/**
 * On SIGINT or SIGTERM, awaits `stop` and ends the process: with 0, or with 1 if `stop` fails. A
 * second signal ends it at once. Gives the function that stops listening.
 */
export function exitOnSignals(stop: () => Promise<void>): () => void {
  let isStopping = false;
  const listener = async () => {
    if (isStopping) Deno.exit(1);
    isStopping = true;
    try {
      await stop();
    } catch (error) {
      console.error(error);
      Deno.exitCode = 1;
    }
    Deno.exit();
  };
  for (const signal of SIGNALS) Deno.addSignalListener(signal, listener);
  return () => SIGNALS.forEach((signal) => Deno.removeSignalListener(signal, listener));
}
