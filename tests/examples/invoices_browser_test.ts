import assert from "node:assert/strict";
import { testInBrowser } from "../support/browser.ts";
import { serveDeno } from "../support/subprocess.ts";

testInBrowser("a member issues an invoice on a phone, adding and removing lines", async (page) => {
  await using server = await serveDeno(["run", "-P=invoices", "examples/invoices/main.ts"], {
    env: { DATABASE_URL: "sqlite::memory:", ENV_NAME: "development", PORT: "0" },
  });
  const press = (name: string) => page.getByRole("button", { name }).first().click();
  await page.setViewportSize({ width: 360, height: 740 });
  await page.goto(server.url);
  await page.getByLabel("Email").fill("demo@example.com");
  await page.getByLabel("Password").fill("demo-password");
  await press("Sign in");

  await page.getByRole("link", { name: "New invoice" }).click();
  await page.waitForURL("**/new");
  await page.getByLabel("Customer").selectOption("Harbour Books");
  await press("Add a line");
  await press("Add a line");
  await press("Remove the line");
  for (const [row, [text, price]] of [["Tea", "2.50"], ["Cake", "dear"]].entries()) {
    await page.getByLabel("Description").nth(row).fill(text);
    await page.getByLabel("Price").nth(row).fill(price);
  }
  await press("Issue");
  await page.getByLabel("Such as 12.50").fill("4");
  await press("Issue");
  assert.equal(await page.getByRole("status").innerText(), "Invoice 25 is issued.");
  assert.match(await page.locator("table").innerText(), /Tea[^]*Cake[^]*Total\s+€6\.50/);

  for (
    const path of ["invoices", "invoices/25/edit", "customers", "report", "activity", "members"]
  ) {
    assert.equal((await page.goto(server.url + path))!.status(), 200);
    assert.equal(await page.evaluate("document.documentElement.scrollWidth"), 360, path);
  }
});
