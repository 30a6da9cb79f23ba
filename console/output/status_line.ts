const ERASE = "\r\x1b[K";

/** The last line of a terminal, which each update overwrites. */
export class StatusLine implements Disposable {
  #text = "";

  show(text: string): void {
    const line = text.replace(/[\s\p{Cc}]+/gu, " ").slice(
      0,
      (Deno.consoleSize().columns || 80) - 1,
    );
    if (line !== this.#text) this.#write(this.#text = line);
  }

  clear(): void {
    if (this.#text) this.#write(this.#text = "");
  }

  [Symbol.dispose](): void {
    this.clear();
  }

  #write(text: string): void {
    Deno.stderr.writeSync(new TextEncoder().encode(ERASE + text));
  }
}
