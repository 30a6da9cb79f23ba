import assert from "node:assert/strict";
import { fc } from "../deps.ts";
import { trustedUrl } from "../../views/mod.ts";
import { errorOf, render, viewsOf } from "./support.ts";

/** The first URL in some markup, as a browser on https://site.test reads it. */
function urlIn(html: string): URL | null {
  const text = /(?:url\(|srcset="|href=")(.*?)(?:\)"| 2x"|")/s.exec(html)![1]
    .replace(/\\([\da-f]+) /g, (_, code) => String.fromCodePoint(parseInt(code, 16)))
    .replaceAll("&amp;", "&");
  return URL.parse(text, "https://site.test/");
}

const AWKWARD = fc.array(
  fc.constantFrom(..."a . .. / \\ ? # % %2e %2F @ : & é".split(" "), " ", "\t", "\n"),
  { minLength: 1, maxLength: 5 },
).map((pieces) => pieces.join(""));

Deno.test("a value in a path stays in the path", () => {
  const views = viewsOf({
    Root: '<a href="/tags/{{ x }}/follow">',
    Relative: '<a href="tags/{{ x }}/follow">',
    Absolute: '<a href="https://site.test/tags/{{ x }}/follow">',
    Based: '<a href="{{ "https://site.test" }}/tags/{{ x }}/follow">',
    List: '<img srcset="/tags/{{ x }}/follow 2x">',
    Style: '<p style="background: url(/tags/{{ x }}/follow)">',
    Piece: '<% part("p") %>{{ x }}<% endpart %><a href="/tags/<% show("p") %>/follow">',
    Whole: '<% part("p") %>/tags/{{ x }}/follow<% endpart %><a href="<% show("p") %>">',
  });
  const names = fc.constantFrom(
    ..."Root Relative Absolute Based List Style Piece Whole".split(" "),
  );
  fc.assert(
    fc.property(names, AWKWARD, (name, x) => {
      const { origin, pathname, search, hash } = urlIn(views.render(name, { x }))!;
      // No spelling of a lone "." or ".." names a segment.
      const segment = /^\.\.?$/.test(x) ? "about:invalid#unsafe-url" : x;
      assert.deepEqual(
        [origin, decodeURIComponent(pathname), search + hash],
        ["https://site.test", `/tags/${segment}/follow`, ""],
      );
    }),
    { seed: 1, numRuns: 3000 },
  );
});

Deno.test("a value cannot rename the host that the view wrote", () => {
  const views = viewsOf({
    Before: '<a href="https://{{ x }}.site.test/">',
    After: '<a href="https://www.site.test{{ x }}">',
  });
  fc.assert(
    fc.property(fc.constantFrom("Before", "After"), AWKWARD, (name, x) => {
      const url = urlIn(views.render(name, { x }));
      if (url) assert.match(url.hostname, /\.site\.test$/);
    }),
    { seed: 1, numRuns: 1000 },
  );
});

Deno.test("a URL that the view puts together arrives whole", () => {
  const route = () => "/posts/a%20b?page=2";
  for (
    const [url, expected] of [
      ['/files/{{ "a/b.tar.gz" }}', "/files/a/b.tar.gz"],
      ['/tags/{{ encodeURIComponent("C#") }}', "/tags/C%23"],
      ['/tags/{{ ["a b", "c"].map(encodeURIComponent).join("/") }}', "/tags/a%20b/c"],
      ['/posts{{ true ? "?page=" + 2 : "" }}', "/posts?page=2"],
      ["/en{{ route() }}", "/en/posts/a%20b?page=2"],
      ["<% const link = route() %>/en{{ link }}", "/en/posts/a%20b?page=2"],
      ["/en{{ trusted }}", "/en/posts/a%20b?page=2"],
      ["https://a.test{{ text }}", "https://a.test/posts/a%20b?page=2"],
      ['{{ "https://a.test" }}{{ text }}', "https://a.test/posts/a%20b?page=2"],
      ['https://{{ "a.test:81" }}{{ text }}', "https://a.test:81/posts/a%20b?page=2"],
      ['https://{{ "a.test/b" }}', "https://a.test/b"],
      ["https://cdn{{ 2 }}.a.test:{{ 81 }}/", "https://cdn2.a.test:81/"],
      ["mailto:{{ address }}", "mailto:a@a.test%3Fcc=b"],
      ['/to/{{ address.replace("?x", "") }}', "/to/a@a.test%3Fcc=b"],
    ]
  ) {
    const vars = { route, text: route(), trusted: trustedUrl(route()), address: "a@a.test?cc=b" };
    assert.equal(render(`<a href="${url}">`, vars), `<a href="${expected}">`);
  }
});

Deno.test("a part's values are encoded in a query, and an include's are refused in a path", () => {
  const part = '<% part("p") %>/a?b={{ x }}<% endpart %><a href="<% show("p") %>">';
  assert.equal(render(part, { x: "&#" }), '<a href="/a?b=%26%23">');
  const include = '<a href="/tags/<% include("Slug", { x: 1 }) %>">';
  assert.match(errorOf(() => render(include, {}, { Slug: "{{ x }}" })).reason, /in a URL/);
});
