import assert from "node:assert/strict";
import type { Page } from "npm:playwright-core@^1.66.1";
import { testInBrowser } from "../support/browser.ts";
import { serveBlog } from "./blog.ts";

const HOSTILE =
  `"></textarea></title><img src=x onerror="window.ran=1"><script>window.ran=1</script>`;

async function submit(page: Page, button: string, fields: Record<string, string> = {}) {
  for (const [label, text] of Object.entries(fields)) await page.getByLabel(label).fill(text);
  const [response] = await Promise.all([
    page.waitForNavigation(),
    page.getByRole("button", { name: button }).click(),
  ]);
  return response!.status();
}

testInBrowser("a visitor writes, edits, comments on and deletes a post", async (start) => {
  await using server = await serveBlog("sqlite::memory:");
  // Without the blog's content security policy, so that only escaping keeps the text inert.
  const context = await start.context().browser()!.newContext({ bypassCSP: true });
  const page = await context.newPage();
  const follow = async (name: string) => {
    const link = page.getByRole("link", { name, exact: true });
    await Promise.all([page.waitForNavigation(), link.click()]);
    assert.equal(await page.locator("img, script").count(), 0);
    assert.equal(await page.evaluate("window.ran"), undefined);
  };
  await page.goto(server.url);
  await follow("Write");
  assert.equal(await page.locator('[aria-current="true"]').innerText(), "Write");
  assert.equal(await submit(page, "Publish", { Title: HOSTILE, Text: `${HOSTILE}\nTwo` }), 200);
  assert.equal(await submit(page, "Comment", { "Your comment": HOSTILE }), 200);
  await follow("Posts");
  await follow(HOSTILE);
  assert.equal(await page.title(), `${HOSTILE} · Opulent`);
  assert.deepEqual(await page.locator(".text").allInnerTexts(), [`${HOSTILE}\nTwo`, HOSTILE]);

  await follow("Edit");
  assert.equal(await page.getByLabel("Title").inputValue(), HOSTILE);
  assert.equal(await page.getByLabel("Text").inputValue(), `${HOSTILE}\nTwo`);
  const otherTab = await context.newPage();
  await otherTab.goto(page.url());
  assert.equal(await submit(otherTab, "Save", { Title: "Theirs" }), 200);
  assert.equal(await submit(page, "Save", { Title: "Mine", Text: "My words" }), 409);
  assert.match(await page.getByRole("alert").innerText(), /Someone else changed this post/);
  assert.equal(await page.getByLabel("Text").inputValue(), "My words");
  assert.equal(await page.locator("aside h2").innerText(), "Theirs");
  assert.equal(await submit(page, "Save"), 200);
  assert.equal(await page.locator("h1").innerText(), "Mine");

  await page.evaluate(`document.querySelector("details [type=hidden]").remove()`);
  await page.getByText("Delete…").click();
  assert.equal(await submit(page, "Delete for good"), 403);
  await follow("Posts");
  await follow("Mine");
  await page.getByText("Delete…").click();
  assert.equal(await submit(page, "Delete for good"), 200);
  assert.deepEqual(await page.locator("h2").allInnerTexts(), ["Welcome", "Rename a column"]);
});
