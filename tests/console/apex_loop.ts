// Runs each line of stdin as an `apex` command. A zero byte and the exit code end its output.
import process from "node:process";
import { createInterface } from "node:readline";
import { runApex } from "../../console/mod.ts";

const original = Deno.env.toObject();
for await (const line of createInterface({ input: process.stdin })) {
  const { args, env } = JSON.parse(line);
  for (const name in Deno.env.toObject()) if (!(name in original)) Deno.env.delete(name);
  Object.assign(process.env, original, env);
  const end = `\0${await runApex(args)}`;
  console.log(end);
  console.error(end);
}
