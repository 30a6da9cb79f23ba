import assert from "node:assert/strict";
import { ViewCompilerException } from "../../views/mod.ts";
import { CASES, DELIMITER_TYPES, viewsOf } from "./support.ts";

function normalize(html: string): string {
  return html.replace(/\s+/g, " ").trim().replace(/&#039;|&#x27;/g, "&#39;");
}

for (const { name, files, render, vars, delimiters = {}, expected, error } of CASES) {
  Deno.test(`conformance: ${name}`, async () => {
    const { factory, compiler } = viewsOf(files);
    const view = factory.createView(render);
    view.setVars(vars);
    for (const [type, pair] of Object.entries(delimiters)) {
      view.setDelimiters(DELIMITER_TYPES[type], pair);
    }
    if (error) {
      assert.throws(() => compiler.compile(view), ViewCompilerException);
      await assert.rejects(compiler.compileAsync(view), ViewCompilerException);
      return;
    }
    const output = compiler.compile(view);
    assert.equal(normalize(output), normalize(expected!));
    assert.equal(compiler.compile(view), output);
    assert.equal(await compiler.compileAsync(view), output);
  });
}
