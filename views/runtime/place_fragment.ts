import { Fault } from "../source.ts";
import { escapeHtml } from "./escaping/escape_html.ts";
import { SafeHtml } from "./escaping/safe_html.ts";
import { type Fragment, isInUrl, type Place } from "./template.ts";

const IN_URL =
  "in a URL: its values were not escaped for one. Write the URL in the attribute itself";

const ADVICE: Partial<Record<Place, string>> = {
  html: "between elements: it must be HTML that closes each tag, comment and script that it opens",
  xml: "between elements: it must close each tag, comment and section that it opens",
  url: IN_URL,
  path: IN_URL,
  script: "in a script: its values were not escaped for one, or it leaves a string or a comment " +
    "open. Move the <script> element into it, or include a view named NAME.js.fortune",
  json: "in JSON: its values were not escaped for that, or it leaves a string open. Move the " +
    "<script> element into it, or include a view named NAME.json.fortune",
  style: "in a style sheet: its values were not escaped for one, or it leaves a string or a " +
    "comment open. Move the <style> element into it, or include a view named NAME.css.fortune",
  tag: "inside a tag: only whole attributes without values from tags fit there. Move the " +
    "element into it",
};

/** Why a part or a view cannot be shown in a place, if it cannot. */
export function misfit(fits: readonly Place[], place: Place, label: string): string | undefined {
  return fits.includes(place) ? undefined : `Cannot show ${label} ${ADVICE[place]}`;
}

export function assertFits(fragment: Fragment, place: Place, kind: string, name: string): void {
  if (fragment.fits.includes(place)) return;
  throw new Fault(misfit(fragment.fits, place, `the ${kind} "${name}"`)!);
}

/** Readies a fragment's output for its place. In an attribute the place's escaper runs next. */
export function placeFragment(output: string, { format }: Fragment, place: Place): unknown {
  const isMarkup = format === "html" || format === "xml";
  if (place === "html" || place === "xml") return isMarkup ? output : escapeHtml(output);
  if (isInUrl(place)) output = output.trim();
  return isMarkup && (place === "inert" || isInUrl(place)) ? new SafeHtml(output) : output;
}
