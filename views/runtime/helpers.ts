import { Fault, locate } from "../source.ts";
import { isPromise, unawaited } from "../steps.ts";
import * as attribute from "./escaping/escape_attribute.ts";
import { html, inert, toText } from "./escaping/escape_html.ts";
import * as markup from "./escaping/escape_markup.ts";
import * as script from "./escaping/escape_script.ts";
import * as style from "./escaping/escape_style.ts";
import * as url from "./escaping/escape_url.ts";
import { finishTag } from "./escaping/finish_tag.ts";
import * as spread from "./escaping/spread_attributes.ts";
import * as loops from "./loops.ts";
import { keep, keepFragment, newPart } from "./part.ts";

/** Guards a place where a promise would silently count as true, or as text. */
function settled(value: unknown): unknown {
  if (isPromise(value)) throw unawaited(value, "this expression");
  return value;
}

/** Guards an object whose property is read, or an argument. It is small, so that V8 inlines it. */
function resolved(value: unknown): unknown {
  return value instanceof Promise ? settled(value) : value;
}

/** Guards a list that is joined, as in `ids.map(load).join()`. */
function settledItems(list: unknown): unknown {
  if (!Array.isArray(list)) return list;
  // All of them are marked as handled before the first is reported.
  const [error] = list.filter(isPromise).map((item) => unawaited(item, "this list"));
  if (error) throw error;
  return list;
}

function needsAsync(): never {
  throw new Fault('Cannot use "await" here: render with renderAsync or compileAsync');
}

/** All that generated code calls, apart from its `Render`. */
export const HELPERS = {
  ...attribute,
  ...spread,
  ...markup,
  ...script,
  ...style,
  ...url,
  ...loops,
  finishTag,
  html,
  inert,
  toText,
  isPromise,
  settled,
  resolved,
  settledItems,
  needsAsync,
  locate,
  keep,
  keepFragment,
  newPart,
};

export type Helper = keyof typeof HELPERS;
