const SIGNALS = ["SIGINT", "SIGTERM"] as const;
const GRACE_PERIOD = 5000;

/** Turns SIGINT and SIGTERM into an abort, so that a command can clean up on the server. */
export class StopSignal implements Disposable {
  readonly #controller = new AbortController();
  readonly signal = this.#controller.signal;

  constructor() {
    for (const name of SIGNALS) Deno.addSignalListener(name, this.#stop);
  }

  [Symbol.dispose](): void {
    for (const name of SIGNALS) Deno.removeSignalListener(name, this.#stop);
  }

  readonly #stop = (): void => {
    if (this.signal.aborted) Deno.exit(1);
    this.#controller.abort();
    // The command may be waiting for something that ignores the signal.
    Deno.unrefTimer(setTimeout(() => Deno.exit(1), GRACE_PERIOD));
  };
}
