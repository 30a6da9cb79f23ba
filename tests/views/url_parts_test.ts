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

Deno.test("a value in a path stays in the path", async () => {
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
  await fc.assert(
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

Deno.test("a value cannot rename the host that the view wrote", async () => {
  const views = viewsOf({
    Before: '<a href="https://{{ x }}.site.test/">',
    After: '<a href="https://www.site.test{{ x }}">',
  });
  await fc.assert(
    fc.property(fc.constantFrom("Before", "After"), AWKWARD, (name, x) => {
      const url = urlIn(views.render(name, { x }));
      if (url) assert.match(url.hostname, /\.site\.test$/);
    }),
    { seed: 1, numRuns: 1000 },
  );
});

/** Pieces of a URL that may print nothing. Each `$` becomes a variable of its own. */
const OPTIONAL = [
  "{{ $ }}",
  "<% if ($) %>/en<% endif %>",
  "<% if ($) %>?q=<% endif %>",
  "<% if ($) %>/{{ $ }}<% else %>{{ $ }}<% endif %>",
  "<% foreach ([$, $].filter(Boolean) as each) %>{{ each }}<% endforeach %>",
  "<% foreach ([$, $].filter(Boolean) as each) %>/{{ each }}<% endforeach %>",
];
const PLACES = [
  '<a href="URL">',
  '<img srcset="URL 2x">',
  '<img srcset="/small.png 1x, URL 2x">',
  '<p style="background: url(URL)">',
  '<!--[if mso]><a href="URL"><![endif]-->',
  '<% part("url") %>URL<% endpart %><a href="<% show("url") %>">',
];
const VALUES = fc.array(
  fc.oneof(
    fc.constant(""),
    fc.constantFrom(".other.test", "@other.test", "/other.test", "1@other.test", ":81", "x"),
    AWKWARD,
  ),
  { minLength: 12, maxLength: 12 },
);

/** The URL that a view in one of `PLACES` gives, when `values` fill its `$` signs. */
function urlFrom(place: string, url: string, values: string[]): URL | null {
  let count = 0;
  const source = place.replace("URL", () => url.replaceAll("$", () => `values[${count++}]`));
  return urlIn(render(source, { values }).replace("/small.png 1x, ", ""));
}

function runsOf(pieces: string[]) {
  return fc.array(fc.constantFrom(...pieces), { minLength: 1, maxLength: 4 })
    .map((run) => run.join(""));
}

Deno.test("no run of values, branches and loops after a host renames it", async () => {
  const starts = fc.constantFrom(
    ["https://site.test", "site.test"],
    ["//site.test", "site.test"],
    ['{{ "https" }}://site.test', "site.test"],
    ["https://site.test:8", "site.test"],
    ["http://localhost:", "localhost"],
    ["http://127.0.0.1", "127.0.0.1"],
    ["http://[::1]", "[::1]"],
    ["https://site.xn--p1ai", "site.xn--p1ai"],
    ["/", "site.test"],
    ['{{ "" }}/', "site.test"],
    ["<% if (false) %>/en<% endif %>/", "site.test"],
  );
  const places = fc.constantFrom(...PLACES);
  await fc.assert(
    fc.property(places, starts, runsOf(OPTIONAL), VALUES, (place, [start, host], run, values) => {
      // A view that writes a slash after the first one has started a host itself.
      fc.pre(!start.endsWith("/") || !run.includes("/"));
      const url = urlFrom(place, start + run, values);
      if (url) assert.deepEqual([url.hostname, url.username], [host, ""]);
    }),
    { seed: 1, numRuns: 1500 },
  );
});

Deno.test("no run of values before the rest of a host ends it", async () => {
  const runs = runsOf(["{{ $ }}", "<% if ($) %>-dev<% endif %>", OPTIONAL[4]]);
  await fc.assert(
    fc.property(fc.constantFrom(...PLACES), runs, VALUES, (place, run, values) => {
      const url = urlFrom(place, `https://${run}.site.test/`, values);
      if (url) assert.match(url.hostname, /\.site\.test$/);
    }),
    { seed: 1, numRuns: 300 },
  );
});

Deno.test("a value after a base URL is in the path, wherever the URL stands", () => {
  for (const place of PLACES) {
    const url = urlFrom(place, "{{ $ }}/{{ $ }}", ["https://a.test", "/b.png"]);
    assert.equal(url?.href, "https://a.test//b.png", place);
  }
});

Deno.test("an empty value before a slash, or a part after a host, keeps the host", () => {
  const part = '<% part("p") %>{{ x }}<% endpart %><% part("none") %><% endpart %>';
  for (
    const url of [
      '/{{ "" }}/{{ x }}',
      '<% if (false) %>/en<% endif %>/{{ "" }}/other.test',
      'https://site.test<% show("p") %>',
      'https://site.test<% show("none") %>{{ x }}',
      'https://site.test{{! "" !}}{{ x }}',
      'https://site.test{{ "" }}<% if (x) %>.{{ x }}<% endif %>',
    ]
  ) {
    const { hostname } = urlIn(render(`${part}<a href="${url}">`, { x: "other.test" }))!;
    assert.match(hostname, /^site\.test\.?$/, url);
  }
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
      ['https://a.test{{ "" }}{{ text }}', "https://a.test/posts/a%20b?page=2"],
      ['https://a.test{{ "/a" }}{{ ".png" }}', "https://a.test/a.png"],
      ['https://a.test{{! "/a" !}}{{ ".png" }}', "https://a.test/a.png"],
      ['https://a.test{{ "/a/" }}{{ "b" }}.png', "https://a.test/a/b.png"],
      ['https://a.test{{ ":81" }}{{ text }}', "https://a.test:81/posts/a%20b?page=2"],
      ['https://a.test<% if (1) %>/@<% endif %>{{ "me" }}', "https://a.test/@me"],
      ['https://me:{{ "secret" }}@a.test', "https://me:secret@a.test"],
      ["https://eu.cdn{{ 1 }}.zone{{ 2 }}.a.test", "https://eu.cdn1.zone2.a.test"],
      ['https://<% if (1) %>{{ "a.test:81" }}<% else %>b.test<% endif %>', "https://a.test:81"],
      ['/{{ "en" }}/{{ "a/b" }}.html', "/en/a/b.html"],
      ['/{{ "en" }}/v1.x{{ "?" + 2 }}{{ "" }}', "/en/v1.x?2"],
      ['{{ "https://a.test" }}/{{ "a:b" }}', "https://a.test/a:b"],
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
