import assert from "node:assert/strict";
import { existsSync, globSync } from "node:fs";
import { ROOT, ROOT_URL } from "./support/subprocess.ts";
import { testWith } from "./support/test_with.ts";

const proseOf = (page: URL) => Deno.readTextFileSync(page).replace(/^ *(`{3,})[^]*?^ *\1/gm, "");

/** The anchors that GitHub gives a page's headings. */
function anchorsOf(page: URL): string[] {
  return [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    `#${heading.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-")}`
  );
}

testWith(["read"], "every relative link in the Markdown files resolves", () => {
  const links = globSync(["*.md", "{bench,docs,examples/*}/*.md"], { cwd: ROOT }).flatMap(
    (name) => {
      const page = new URL(name, ROOT_URL);
      return [...proseOf(page).replace(/`[^`]*`/g, "").matchAll(/\]\(([^)\s]+)\)/g)]
        .map(([, href]) => ({ place: `${name}: ${href}`, target: new URL(href, page) }))
        .filter(({ target }) => target.protocol === "file:");
    },
  );
  assert.notEqual(links.length, 0);
  const broken = links.filter(({ target }) =>
    !existsSync(target) || (target.hash && !anchorsOf(target).includes(target.hash))
  );
  assert.deepEqual(broken.map(({ place }) => place), []);
});
