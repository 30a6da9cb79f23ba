import { ROOT } from "./subprocess.ts";

/** A fenced block of a page of the manual. */
export interface Block {
  readonly language: string;
  /** The path in a comment on its first line, as in `// main.ts` or `{# views/Home.fortune #}`. */
  readonly file?: string;
  /** False for ```` ```ts no-run ````, which needs a server or never ends. */
  readonly runs: boolean;
  readonly code: string;
}

export function blocksOf(page: string): Block[] {
  const text = Deno.readTextFileSync(`${ROOT}/${page}`);
  return [...text.matchAll(/^ *```(\w+)(.*)\n([^]*?)^ *```/gm)].map(([, language, flag, code]) => ({
    language,
    file: /^(?:\/\/|\{#) ([\w./-]+\.(?:ts|fortune))(?: #\})?\n/.exec(code)?.[1],
    runs: flag.trim() !== "no-run",
    code,
  }));
}
