interface Waiter {
  readonly resolve: () => void;
  readonly reject: (error: Error) => void;
  readonly since: number;
  next?: Waiter;
}

/** Lets a number of holders in at once. The rest wait their turn, first come first served. */
export class Semaphore {
  #free: number;
  #first: Waiter | undefined;
  #last: Waiter | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;

  /**
   * `timedOut` makes the error for a wait longer than `timeout`. Waits count from `lastProgress`
   * instead, whenever that is later than their start.
   */
  constructor(
    readonly size: number,
    readonly timeout: number,
    readonly timedOut: () => Error,
    readonly lastProgress: () => number = () => 0,
  ) {
    this.#free = size;
  }

  get held(): number {
    return this.size - this.#free;
  }

  /** How many milliseconds the first in line has waited. */
  get longestWait(): number {
    return this.#first ? performance.now() - this.#first.since : 0;
  }

  tryAcquire(): boolean {
    if (this.#free === 0) return false;
    this.#free--;
    return true;
  }

  /** Gives nothing when there is no need to wait. */
  acquire(): Promise<void> | undefined {
    if (this.tryAcquire()) return;
    return new Promise((resolve, reject) => {
      const waiter = { resolve, reject, since: performance.now() };
      if (this.#last) this.#last.next = waiter;
      else {
        this.#first = waiter;
        this.#expire();
      }
      this.#last = waiter;
    });
  }

  release(): void {
    if (this.#first) this.#shift().resolve();
    else this.#free++;
  }

  /** Takes every place, each held one as it comes free or its wait times out. */
  async drain(): Promise<void> {
    const { held } = this;
    this.#free = 0;
    await Promise.allSettled(Array.from({ length: held }, () => this.acquire()));
  }

  rejectWaiters(error: () => Error): void {
    while (this.#first) this.#shift().reject(error());
  }

  #shift(): Waiter {
    const waiter = this.#first!;
    this.#first = waiter.next;
    // Or else a waiter that has grown old would keep all later ones from being collected.
    waiter.next = undefined;
    if (!this.#first) {
      this.#last = undefined;
      clearTimeout(this.#timer);
    }
    return waiter;
  }

  /** One timer serves the whole queue, since the oldest waiter is always the first to expire. */
  #expire(): void {
    this.#timer = setTimeout(() => {
      while (this.#first && this.#timeLeft() <= 0) this.#shift().reject(this.timedOut());
      if (this.#first) this.#expire();
    }, Math.max(this.#timeLeft(), 0));
  }

  #timeLeft(): number {
    return Math.max(this.#first!.since, this.lastProgress()) + this.timeout - performance.now();
  }
}
