import assert from "node:assert/strict";
import { createViews, FileCache } from "../../views/mod.ts";
import { tempDir } from "../support/temp_dir.ts";
import { testWith } from "../support/test_with.ts";

testWith(["read", "write"], "a page renders with its layout, cold and from the cache", () => {
  using folder = tempDir({
    "Layout.fortune": '<ul><% show("items") %></ul>',
    "Item.fortune": "<% if (item) %><li>{{ item }}</li><% endif %>",
    "Page.fortune": '<% extends("Layout") %><% part("items") %><% foreach (items as item) %>' +
      '<% include("Item", { item }) %><% endforeach %><% endpart %>',
  });
  for (let start = 0; start < 2; start++) {
    const views = createViews({ paths: [folder.path], cache: new FileCache(`${folder.path}/c`) });
    assert.equal(views.render("Page", { items: ["<a>", ""] }), "<ul><li>&lt;a&gt;</li></ul>");
  }
  assert.equal([...Deno.readDirSync(`${folder.path}/c`)].length, 3);
});
