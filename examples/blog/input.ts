import { HttpError } from "./responses.ts";

const MAX_BYTES = 1_000_000;

/** What a visitor sent: a form, or a URL's query. It keeps the text, so a form can show it again. */
export class Input {
  /** What is wrong, in words for the visitor. */
  readonly problems: string[] = [];

  constructor(readonly fields: FormData | URLSearchParams = new FormData()) {}

  static async read(request: Request): Promise<Input> {
    if (request.method !== "POST") return new Input(new URL(request.url).searchParams);
    const chunks: BlobPart[] = [];
    let size = 0;
    try {
      // The rest of an oversized body is read and dropped, so that its sender gets to hear why.
      for await (const chunk of request.body ?? []) {
        if ((size += chunk.length) <= MAX_BYTES) chunks.push(chunk);
      }
    } catch {
      throw new HttpError(400, "The form did not arrive whole.");
    }
    if (size > MAX_BYTES) throw new HttpError(413, "That is too much text.");
    if (size === 0) return new Input();
    try {
      return new Input(
        await new Response(new Blob(chunks), { headers: request.headers }).formData(),
      );
    } catch {
      throw new HttpError(400, "What was sent is not a form.");
    }
  }

  /** A field as it was typed, if it was sent. */
  typed(name: string): string | null {
    const value = this.fields.get(name);
    return typeof value === "string" ? value : null;
  }

  /** A required text. The limits keep it within what all three engines store. */
  text(name: string, label: string, maxLength: number): string {
    const text = (this.typed(name) ?? "").replaceAll("\r\n", "\n").trim();
    if (!text) this.problems.push(`Fill in the ${label}.`);
    if (text.includes("\0")) this.problems.push(`Remove the NUL character from the ${label}.`);
    if ([...text].length > maxLength) {
      this.problems.push(`Shorten the ${label} to ${maxLength.toLocaleString("en")} characters.`);
    }
    return text;
  }

  /** A whole number from 1, or `null` if the field holds anything else. */
  number(name: string): number | null {
    const text = this.typed(name) ?? "";
    return /^[1-9]\d{0,8}$/.test(text) ? Number(text) : null;
  }
}
