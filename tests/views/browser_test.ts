import assert from "node:assert/strict";
import htmx from "npm:htmx.org@^2.0.4/dist/htmx.min.js" with { type: "text" };
import type { Page } from "npm:playwright-core@^1.66.1";
import { fc } from "../deps.ts";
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
      // As Livewire and Datastar do.
      eval(element.getAttribute("wire:click") ?? element.getAttribute("data-on:click"));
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

testInBrowser(
  "a browser reads attributes, styles and text areas as they were meant",
  async (page) => {
    const css = [
      "'",
      '"',
      "url(",
      "l(",
      "(",
      ")",
      "}",
      ";",
      "/*",
      "*/",
      "*",
      "/",
      "\\",
      "a",
      "b{color:red}",
    ];
    const values = [
      ...await fc.sample(fc.array(fc.constantFrom(...css), { maxLength: 7, size: "max" }), {
        seed: 1,
        numRuns: 1500,
      }),
    ].map((pieces) => pieces.join(""));
    await visit(
      page,
      render(
        `<input id="a" class="a" disabled="{{ false }}" {{ { class: ["b"], "data-a": { b: '"' } } }}>
      <textarea>{{ "\\nfirst" }}</textarea><i style="{{ style }}"></i><img src="{{ svg }}">
      <% foreach (values as x) %>
        <style>a { --a: {{ x }}; top: 1px } a { {{ x }}; left: 1px } a { --b: url({{ "" }}) ur{{ x }} }</style>
      <% endforeach %>`,
        {
          values,
          style: "width: calc(2*10px); filter: grayscale(1)",
          svg:
            `data:image/svg+xml,<svg xmlns="http://www.w3.org/2000/svg" width="7" height="7" onload="parent.pwn()"/>`,
        },
      ),
    );
    assert.deepEqual(
      await page.evaluate(`[
      a.disabled, a.className, JSON.parse(a.dataset.a), document.querySelector("textarea").value,
      document.querySelector("i").style.cssText, document.images[0].naturalWidth, pwned,
      [...document.styleSheets].filter(({ cssRules: rules }) =>
        rules.length !== 3 || !rules[0].style.top || !rules[1].style.left || rules[2].cssRules.length
      ).map(({ ownerNode }) => ownerNode.textContent),
    ]`),
      [false, "a b", { b: '"' }, "\nfirst", "width: calc(20px); filter: grayscale(1);", 7, 0, []],
    );
  },
);

testInBrowser("htmx swaps in the part that renderPart gives", async (page) => {
  const views = viewsOf({
    Layout: '<!DOCTYPE html><% stack("scripts") %><h1>Tasks</h1><% show("content") %>',
    Button: '<button {{ attributes }}><% show("content") %></button>',
    Home: `<% extends("Layout") %>
      <% push("scripts") %><script src="/htmx.js"></script><% endpush %>
      <% part("content") %>
        <% const attributes = { "hx-post": "/", "hx-target": "ul", "hx-vals": { task } } %>
        <% component("Button", { attributes }) %>Add<% endcomponent %>
        <ul><% part("list") %><% foreach (tasks as each) %><li>{{ each }}</li><% endforeach %><% show %></ul>
      <% endpart %>`,
  });
  const vars = { tasks: ["First"], task: `<b>"Q&A"</b>` };
  await using server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    async (request) => {
      if (request.url.endsWith(".js")) return new Response(htmx);
      const headers = { "content-type": "text/html" };
      if (!request.headers.has("hx-request")) {
        return new Response(views.render("Home", vars), { headers });
      }
      vars.tasks.push(String((await request.formData()).get("task")));
      return new Response(await views.renderPartAsync("Home", "list", vars), { headers });
    },
  );
  await page.goto(`http://127.0.0.1:${server.addr.port}/`);
  await page.click("button");
  await page.waitForSelector("li:nth-child(2)");
  assert.deepEqual(await page.locator("li").allTextContents(), ["First", vars.task]);
  assert.equal(await page.locator("h1, button").count(), 2);
});
