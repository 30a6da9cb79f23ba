/** A new app's views, their types and its stylesheet, by path. */
export function pageFiles(): Record<string, string> {
  return {
    "views/Layout.fortune": LAYOUT,
    "views/Home.fortune": HOME,
    "views/Field.fortune": FIELD,
    "view_types.ts": VIEW_TYPES,
    "public/style.css": STYLE,
  };
}

const LAYOUT = `<% vars({}) %>
<!DOCTYPE html>
<html lang="en">
  <head>
    <meta charset="utf-8">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <title><% show("title") %></title>
    <link rel="stylesheet" href="/style.css">
  </head>
  <body>
    <header><a href="{{ route("home") }}">My app</a></header>
    <main><% show("content") %></main>
  </body>
</html>
`;

const HOME = `<% import type { SubmittedForm } from "@opulent/framework/hono" %>
<% import type { Note } from "../model.ts" %>
<% vars({ notes: Note[]; form: SubmittedForm }) %>
<% extends("Layout") %>
<% part("title") %>Notes<% endpart %>
<% part("content") %>
  <h1>Notes</h1>
  <form method="post" action="{{ route("home") }}">
    {{ csrfInput() }}
    <% component("Field", { form, name: "text" }) %>A new note<% endcomponent %>
    <button>Add</button>
  </form>
  <ul>
    <% forif (notes as note) %>
      <li>{{ note.text }}</li>
    <% forelse %>
      <li class="quiet">None yet.</li>
    <% endif %>
  </ul>
<% endpart %>
`;

const FIELD =
  `{# An input with what was typed into it, and what is wrong with that. The content is its label. #}
<% import type { SubmittedForm } from "@opulent/framework/hono" %>
<% vars({ form: SubmittedForm; name: string; type?: string }) %>
<label>
  <% show("content") %>
  <input name="{{ name }}" type="{{ type ?? "text" }}" required
    value="{{ type === "password" ? "" : form.value(name) }}"
    aria-invalid="{{ form.error(name) !== undefined }}">
  <% if (form.error(name)) %><span role="alert">{{ form.error(name) }}</span><% endif %>
</label>
`;

const VIEW_TYPES = `// deno-fmt-ignore-file
// deno-lint-ignore-file
// Written by views:check --types from the views' declarations. Do not edit.
import type { SubmittedForm as SubmittedForm_1 } from "@opulent/framework/hono";
import type { Note as Note_2 } from "./model.ts";

interface Given {
  "Field": { form: SubmittedForm_1; name: string; type?: string };
  "Home": { notes: Note_2[]; form: SubmittedForm_1 };
  "Layout": {};
}

/** Each view's variables, for \`IViews<Views>\`. */
export interface Views {
  "Field": Given["Field"];
  "Home": Given["Home"] & Given["Layout"];
  "Layout": Given["Layout"];
}
`;

const STYLE = `:root {
  color-scheme: light dark;
  --paper: light-dark(#f8f6fb, #1a1720);
  --card: light-dark(#ffffff, #241f2d);
  --line: light-dark(#ddd6e6, #3a3346);
  --accent: light-dark(#5b2a86, #c9a2f0);
  --danger: light-dark(#a3262a, #f59a9a);
}

* {
  box-sizing: border-box;
}

body {
  max-width: 40rem;
  margin: 0 auto;
  padding: 1.25rem;
  background: var(--paper);
  font: 1rem/1.5 system-ui, sans-serif;
  overflow-wrap: anywhere;
}

a {
  color: var(--accent);
}

header a {
  font-weight: 700;
  text-decoration: none;
}

ul {
  margin-top: 2rem;
  padding: 0;
  list-style: none;
}

li,
input,
button {
  margin: 0.4rem 0;
  padding: 0.6rem 0.9rem;
  border: 1px solid var(--line);
  border-radius: 8px;
  background: var(--card);
  font: inherit;
}

label,
input {
  display: block;
  width: 100%;
}

button {
  border-color: var(--accent);
  background: var(--accent);
  color: var(--paper);
  cursor: pointer;
}

[aria-invalid="true"] {
  border-color: var(--danger);
}

[role="alert"] {
  color: var(--danger);
}

.quiet {
  opacity: 0.7;
}
`;
