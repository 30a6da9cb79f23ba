import assert from "node:assert/strict";
import { blocksOf } from "../support/manual.ts";
import { ROOT, runDeno } from "../support/subprocess.ts";
import { testWith } from "../support/test_with.ts";
import { workplace } from "./workplace.ts";

testWith(["read", "write", "net", "env", "run"], "the tutorial's steps work", async () => {
  using place = await workplace();
  const app = `${place.path}/notes`;
  const blocks = blocksOf("docs/tutorial.md");
  const shown = blocks.find(({ language }) => language === "text")!.code;
  const ran: string[] = [];
  for (const { language, file, code } of blocks) {
    if (file) Deno.writeTextFileSync(`${app}/${file}`, code);
    for (const line of language === "sh" ? code.trim().split("\n") : []) {
      const [, ...args] = line.split(" ");
      ran.push(line);
      if (line === "cd ../notes") continue;
      if (line === "deno run -A cli.ts init ../notes") {
        await place.deno(["run", "-A", `${ROOT}cli.ts`, "init", "notes"]);
      } else if (line === "deno task check") {
        const { code, stdout } = await runDeno(args, place.options("notes"));
        assert.equal(code, 1);
        for (const part of shown.split("...")) assert.ok(stdout.includes(part.trim()), stdout);
      } else await place.deno(args, "notes");
    }
  }
  assert.deepEqual(ran.slice(-3), ["deno task test", "deno task migrations:up", "deno task check"]);

  const model = Deno.readTextFileSync(`${app}/model.ts`);
  Deno.writeTextFileSync(`${app}/model.ts`, model.replace("public text", "public body"));
  const { stdout } = await runDeno(["task", "check"], place.options("notes"));
  assert.match(stdout, /Home\.fortune:\d+:\d+: error: Property 'text' does not exist/);
  assert.doesNotMatch(stdout, /model\.ts:/);
});
