import { Fault, locate } from "../source.ts";
import { isPromise, unawaited } from "../steps.ts";
import { html, inert, toText } from "./escape_html.ts";
import * as markup from "./escape_markup.ts";
import * as script from "./escape_script.ts";
import * as style from "./escape_style.ts";
import * as url from "./escape_url.ts";
import * as loops from "./loops.ts";

/** Guards a place where a promise would silently count as true, or as text. */
function settled(value: unknown): unknown {
  if (isPromise(value)) throw unawaited(value, "this expression");
  return value;
}

function needsAsync(): never {
  throw new Fault('Cannot use "await" here: render with renderAsync or compileAsync');
}

/** All that generated code calls, apart from its `Render`. */
export const HELPERS = {
  ...markup,
  ...script,
  ...style,
  ...url,
  ...loops,
  html,
  inert,
  toText,
  isPromise,
  settled,
  needsAsync,
  locate,
};

export type Helper = keyof typeof HELPERS;
