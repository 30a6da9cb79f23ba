import { NoAnswerError } from "../connecting/connect_within.ts";
import type { IDriverSession } from "../driver.ts";

/** The bytes that a slow link carries between two looks. A server is idle while they arrive. */
const SLOW_UPLOAD = 250_000;
/** How many looks a statement is left alone for, once the server has said that it is at work. */
const TRUSTED_LOOKS = 3;
/** The milliseconds between questions about a slow statement, once another session is lost. */
const SOON = 500;

/** A statement that has not been answered. */
interface Unanswered {
  readonly sent: readonly unknown[];
  looks: number;
  /** The look at which to ask the server. The first may come just after the statement is sent. */
  nextAsk: number;
  /** Whether the server's last word was that it is not working on the statement. */
  doubted: boolean;
}

/**
 * Tells a connection that has gone silent, as after a failover behind a proxy, from a statement that
 * is only slow. The socket cannot show the difference, so the server is asked on another connection.
 */
export class SilenceWatch {
  readonly #link: IDriverSession;
  readonly #onSilent: () => void;
  readonly #timer: ReturnType<typeof setInterval>;
  /** The oldest of those that are running. */
  #statement: Unanswered | undefined;
  #running = 0;
  #soon: ReturnType<typeof setTimeout> | undefined;

  /** `patience` is how many milliseconds the pool's other users wait for a connection. */
  constructor(link: IDriverSession, patience: number, onSilent: () => void) {
    this.#link = link;
    this.#onSilent = onSilent;
    this.#timer = setInterval(() => this.#look(), Math.min(Math.max(patience / 6, 500), 5000));
    Deno.unrefTimer(this.#timer);
  }

  sent(sql: string, values: readonly unknown[]): void {
    if (this.#running++ === 0) this.#watch([sql, values]);
  }

  answered(): void {
    if (--this.#running > 0) this.#watch([]);
    else this.#statement = undefined;
  }

  /**
   * Asks about a slow statement now, since another session was lost. Silent sessions that wait for
   * one lock get it in turn, and each would keep it for several looks.
   */
  hurry(): void {
    const statement = this.#statement;
    if (!statement || statement.looks < 2) return;
    clearTimeout(this.#soon);
    this.#soon = setTimeout(async () => await this.#ask(statement) && this.hurry(), SOON);
  }

  stop(): void {
    this.#statement = undefined;
    clearTimeout(this.#soon);
    clearInterval(this.#timer);
  }

  #watch(sent: readonly unknown[]): void {
    this.#statement = { sent, looks: 0, nextAsk: 2, doubted: false };
  }

  #look(): void {
    const statement = this.#statement;
    if (statement && ++statement.looks >= statement.nextAsk) this.#ask(statement);
  }

  /** Returns whether the answer leaves the statement in doubt. */
  async #ask(statement: Unanswered): Promise<boolean> {
    if (this.#statement !== statement || statement.nextAsk === Infinity) return false;
    if (statement.looks < sizeOf(statement.sent) / SLOW_UPLOAD) return false;
    statement.nextAsk = Infinity;
    // A server that refuses the question, for too many clients perhaps, is still there.
    const isWorking = await this.#link.isWorking!(statement.doubted)
      .catch((error) => !(error instanceof NoAnswerError));
    if (this.#statement !== statement) return false;
    // One "no" proves nothing, since the answer may be on its way.
    if (!isWorking && statement.doubted) this.#onSilent();
    statement.doubted = !isWorking;
    statement.nextAsk = statement.looks + (isWorking ? TRUSTED_LOOKS : 1);
    return statement.doubted;
  }
}

/** About how many bytes a value takes. */
function sizeOf(value: unknown): number {
  if (Array.isArray(value)) return value.reduce((sum: number, item) => sum + sizeOf(item), 0);
  return typeof value === "string" || value instanceof Uint8Array ? value.length : 8;
}
