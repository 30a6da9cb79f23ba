import { styleText } from "node:util";

type Stream = Pick<typeof Deno.stdout, "isTerminal">;

/** Whether a stream is a terminal on which colour is wanted. */
export function hasColour(stream: Stream = Deno.stdout): boolean {
  return !Deno.noColor && stream.isTerminal();
}

export function paint(colour: "red" | "green" | "yellow", text: string, stream?: Stream): string {
  // Left to decide for itself, styleText reads variables that need --allow-env.
  return hasColour(stream) ? styleText(colour, text, { validateStream: false }) : text;
}
