import { FrameworkException } from "../../framework_exception.ts";
import { type Html, loadParse5 } from "../deps.ts";

/** What to put into a field. `true` ticks a checkbox and `false` clears it. */
export type FieldValue = string | number | boolean | Blob | readonly (string | Blob)[];

/** Says which form to submit, where its fields do not, and what to add to it. */
export interface SubmitOptions {
  /** The text or the `aria-label` of the button to press. */
  readonly button?: string;
  /** Fields that the page lacks, as its script would add them: `{ "lines[3][text]": "Tea" }`. */
  readonly add?: Readonly<Record<string, string | number | Blob | readonly (string | Blob)[]>>;
}

/** The request that a browser would send for the one form that has these fields. */
export async function fillForm(
  page: { readonly url: string; readonly text: string },
  fields: Readonly<Record<string, FieldValue>>,
  { button: label, add = {} }: SubmitOptions,
): Promise<{ url: URL; init: RequestInit }> {
  const elements = elementsIn((await loadParse5()).parse(page.text));
  const forms = elements.filter(({ tagName }) => tagName === "form").map((form) => {
    const controls = controlsOf(form, elements);
    const button = controls.filter(isSubmitButton)
      .find((button) => label === undefined || labelsOf(button).includes(label));
    return { form, controls, button, names: controls.map((control) => attribute(control, "name")) };
  });
  const fitting = forms.filter(({ names, button }) =>
    Object.keys(fields).every((name) => names.includes(name)) && (button || label === undefined)
  );
  if (fitting.length !== 1) {
    const wanted = [...Object.keys(fields), ...label === undefined ? [] : [`button "${label}"`]];
    const found = forms.map(({ names }) => `(${names.filter(Boolean).join(", ")})`).join(" ");
    const labels = elements.filter(isSubmitButton).flatMap(labelsOf).filter(Boolean);
    const buttons = label === undefined ? "" : `. Its buttons are: ${labels.join(", ") || "none"}`;
    throw new FrameworkException(
      `Cannot submit a form of ${page.url}: ${fitting.length} of them have ` +
        `(${wanted.join(", ")}). The page's forms are: ${found || "none"}${buttons}`,
    );
  }

  const [{ form, controls, button }] = fitting;
  const data = new FormData();
  for (const control of controls) {
    const name = attribute(control, "name");
    if (!name || (isSubmitButton(control) && control !== button)) continue;
    const given = Object.hasOwn(fields, name) ? fields[name] : undefined;
    // A hidden field with a checkbox's name is sent whether or not the box is ticked.
    if (given === undefined || (typeof given === "boolean" && typeOf(control) === "hidden")) {
      for (const value of valuesOf(control)) data.append(name, value);
    } else if (typeof given === "boolean") {
      if (given) data.append(name, attribute(control, "value") ?? "on");
    } else if (!data.has(name)) append(data, name, given);
  }
  for (const [name, given] of Object.entries(add)) append(data, name, given);
  const setting = (name: string) =>
    (button && attribute(button, `form${name}`)) ?? attribute(form, name) ?? "";
  return encode(data, new URL(setting("action"), page.url), setting("method"), setting("enctype"));
}

function append(data: FormData, name: string, given: FieldValue): void {
  for (const value of [given].flat()) data.append(name, value instanceof Blob ? value : `${value}`);
}

function encode(data: FormData, url: URL, method: string, type: string) {
  const isPost = method.toLowerCase() === "post";
  if (isPost && type.toLowerCase() === "multipart/form-data") {
    return { url, init: { method: "POST", body: data } };
  }
  const body = new URLSearchParams([...data].map(([name, value]) => [
    name,
    typeof value === "string" ? value.replace(/\r?\n/g, "\r\n") : value.name,
  ]));
  if (isPost) return { url, init: { method: "POST", body } };
  return { url: new URL(`?${body}`, url), init: {} };
}

/** The enabled controls inside a form, and those that name it in their `form` attribute. */
function controlsOf(form: Html.Element, all: Html.Element[]): Html.Element[] {
  const inside = new Set(elementsIn(form));
  const disabled = new Set(
    all.filter((element) => has(element, "disabled")).flatMap((it) => [it, ...elementsIn(it)]),
  );
  return all.filter((element) => {
    const owner = attribute(element, "form");
    return ["input", "select", "textarea", "button"].includes(element.tagName) &&
      (owner === undefined ? inside.has(element) : owner === attribute(form, "id")) &&
      !disabled.has(element);
  });
}

/** What a control sends when nobody has touched it. */
function valuesOf(control: Html.Element): string[] {
  const value = attribute(control, "value");
  if (control.tagName === "textarea") return [textOf(control)];
  if (control.tagName === "select") {
    const options = elementsIn(control).filter(({ tagName }) => tagName === "option");
    const selected = options.filter((option) => has(option, "selected"));
    const shown = selected.at(-1) ?? options.find((option) => !has(option, "disabled"));
    return (has(control, "multiple") || !shown ? selected : [shown])
      .map((option) => attribute(option, "value") ?? textOf(option).trim());
  }
  const type = typeOf(control);
  if (type === "checkbox" || type === "radio") {
    return has(control, "checked") ? [value ?? "on"] : [];
  }
  return ["file", "reset", "button"].includes(type) ? [] : [value ?? ""];
}

function typeOf(control: Html.Element): string {
  return attribute(control, "type")?.toLowerCase() ??
    (control.tagName === "button" ? "submit" : "");
}

function isSubmitButton(control: Html.Element): boolean {
  return typeOf(control) === "submit";
}

function labelsOf(button: Html.Element): (string | undefined)[] {
  const text = textOf(button).replace(/\s+/g, " ").trim();
  return [attribute(button, "aria-label"), text || attribute(button, "value")];
}

function elementsIn({ childNodes }: Html.ParentNode): Html.Element[] {
  return childNodes.flatMap((node) => "tagName" in node ? [node, ...elementsIn(node)] : []);
}

function textOf({ childNodes }: Html.ParentNode): string {
  return childNodes.map((node) =>
    "value" in node ? node.value : "tagName" in node ? textOf(node) : ""
  )
    .join("");
}

function attribute({ attrs }: Html.Element, name: string): string | undefined {
  return attrs.find((attribute) => attribute.name === name)?.value;
}

function has(element: Html.Element, name: string): boolean {
  return attribute(element, name) !== undefined;
}
