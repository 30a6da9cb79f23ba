import assert from "node:assert/strict";
import type { Page } from "npm:playwright-core@^1.66.1";
import { testInBrowser } from "../support/browser.ts";
import { HOSTILE, PLACES } from "./hostile.ts";
import { render, viewsOf } from "./support.ts";

const HEAD = `<!DOCTYPE html><meta charset="utf-8"><script>
  var pwned = 0, kept = [], errors = [];
  var pwn = () => void pwned++, keep = (...values) => kept.push(values);
  onerror = (message) => errors.push(message);
  // Links to pages stay put; links that hold code are not navigations, and still run.
  navigation.onnavigate = (event) => event.preventDefault();
</script><body>`;

/** Loads a page, clicks all that is in it, and reports what ran. */
async function visit(page: Page, body: string) {
  await using server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    (request) =>
      request.url.endsWith("/page")
        ? new Response(HEAD + body, { headers: { "content-type": "text/html" } })
        : new Response(null, { status: 204 }),
  );
  const origin = `http://127.0.0.1:${server.addr.port}`;
  await page.goto("about:blank");
  await page.unrouteAll();
  await page.route((url) => url.origin !== origin, (route) => route.abort());
  await page.goto(`${origin}/page`);
  return await page.evaluate(`(async () => {
    const tick = () => new Promise((resolve) => setTimeout(resolve));
    for (const element of document.querySelectorAll("a, p, button")) {
      element.dispatchEvent(new MouseEvent("click", { bubbles: true }));
      const target = element.getAttribute("href") ?? element.getAttribute("formaction");
      if (target?.includes(":")) await tick();
    }
    await tick();
    return { pwned, kept, errors, sections: document.querySelectorAll("section").length };
  })()`) as { pwned: number; kept: string[][]; errors: string[]; sections: number };
}

testInBrowser(
  "no hostile value runs in a browser, and each reaches scripts intact",
  async (page) => {
    const views = viewsOf(Object.fromEntries(PLACES.entries()));
    const pairs = HOSTILE.map((a, index) => [a, HOSTILE[(index + 1) % HOSTILE.length]]);
    const body = pairs.flatMap(([a, b]) =>
      PLACES.map((_, place) => `<section>${views.render(`${place}`, { a, b })}</section>`)
    );
    const { pwned, kept, errors, sections } = await visit(page, body.join(""));
    assert.deepEqual({ pwned, errors, sections }, { pwned: 0, errors: [], sections: body.length });
    const keepers = PLACES.filter((place) => place.includes("keep(")).length;
    assert.deepEqual(
      kept.toSorted(),
      pairs.flatMap((pair) => Array(keepers).fill(pair)).toSorted(),
    );

    // The same visit does notice when values get out.
    for (
      const [place, a] of [["<a href='{{! a !}}'>x</a>", "javascript:pwn()"], [
        "<p title='{{! a !}}'>",
        "' onclick='pwn()",
      ]]
    ) {
      await visit(page, render(place, { a }));
      await page.waitForFunction("pwned === 1");
    }
  },
);
