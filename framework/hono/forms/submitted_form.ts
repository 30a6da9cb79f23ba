import type { Context, Env } from "../deps.ts";

/** One complaint of a Standard Schema validator. */
export interface FormIssue {
  /** What is wrong, in words for the visitor. */
  readonly message: string;
  /** The field; absent for a complaint about the whole form. */
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[];
}

/** What a form holds and what is wrong with it. */
export interface FormResult {
  /** The fields by name: what was sent, or an entity to edit. */
  readonly data?: unknown;
  /** The complaints. */
  readonly error?: readonly FormIssue[];
}

/**
 * What a form's fields hold and what is wrong with them, for showing it. With no argument it is an
 * empty form. A field's path is written as `lines.0.text` or as `lines[0][text]`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { SubmittedForm } from "@opulent/framework/hono";
 *
 * const form = new SubmittedForm({ data: { email: "ada@", lines: [{ text: "Tea" }] } });
 * form.addError("email", "Not an address");
 * assert.deepEqual([form.value("email"), form.error("email")], ["ada@", "Not an address"]);
 *
 * const [line] = form.rows("lines");
 * assert.deepEqual([line.name("text"), line.value("text")], ["lines[0][text]", "Tea"]);
 * ```
 */
export class SubmittedForm {
  readonly #data: unknown;
  #errors: [path: string[], message: string][];
  /** For a row, where it stands in its form. */
  #place: string[] = [];

  /** Takes a validator's result, or just `{ data }` to fill the fields. */
  constructor({ data, error = [] }: FormResult = {}) {
    this.#data = data;
    this.#errors = error.map(({ path = [], message }) => [
      path.flatMap((step) => stepsOf(String(typeof step === "object" ? step.key : step))),
      message,
    ]);
  }

  /** Every message, those about the whole form included. */
  get errors(): string[] {
    return this.#errors.map(([, message]) => message);
  }

  /** A field's text, if it has one. A `Date` is given as `datetime-local` takes it. */
  value(path: string): string | undefined {
    return this.values(path).at(-1);
  }

  /** The texts of a field that can be sent several times, such as a group of checkboxes. */
  values(path: string): string[] {
    return [this.#find(path)].flat().flatMap((value) => textOf(value) ?? []);
  }

  /** Whether a checkbox is ticked. In a group, give the box's value. */
  checked(path: string, value?: string | number): boolean {
    if (value !== undefined) return this.values(path).includes(String(value));
    return !["", "0", "false"].includes(this.value(path) ?? "");
  }

  /**
   * The first message about a field, or else about a part of it that is no row, such as one tag. With
   * no path, the first about the whole form.
   */
  error(path = ""): string | undefined {
    const found = this.#errorsUnder(stepsOf(path));
    const own = found.find(([rest]) => rest.length === 0);
    const value = this.#find(path);
    const hasRows = Array.isArray(value) && typeof value[0] === "object" &&
      !(value[0] instanceof Blob);
    return (own ?? (path && !hasRows ? found[0] : undefined))?.[1];
  }

  /** Adds a message that no validator could give, such as that a name is taken. */
  addError(path: string, message: string): this {
    this.#errors.push([stepsOf(path), message]);
    return this;
  }

  /** The rows of a list, each as a form of its own. */
  rows(path: string): SubmittedForm[] {
    const list = this.#find(path);
    const steps = stepsOf(path);
    const errors = Map.groupBy(this.#errorsUnder(steps), ([[index]]) => index);
    return (Array.isArray(list) ? list : []).map((data, index) => {
      const row = new SubmittedForm({ data });
      row.#place = [...this.#place, ...steps, `${index}`];
      row.#errors = errors.get(`${index}`)?.map(([[, ...rest], message]) => [rest, message]) ?? [];
      return row;
    });
  }

  /** The `name` for a field's input. In a row, that includes the list and the row's number. */
  name(path: string): string {
    const [first, ...rest] = [...this.#place, ...stepsOf(path)];
    return first + rest.map((step) => `[${step}]`).join("");
  }

  #find(path: string): unknown {
    // Other validators than `validForm` leave each field under its whole name.
    return propertyOf(this.#data, path) ?? stepsOf(path).reduce(propertyOf, this.#data);
  }

  /** The messages at and below a path, each with the rest of its own path. */
  #errorsUnder(steps: string[]): [rest: string[], message: string][] {
    return this.#errors.filter(([path]) => steps.every((step, index) => path[index] === step))
      .map(([path, message]) => [path.slice(steps.length), message]);
  }
}

function stepsOf(path: string): string[] {
  return path.match(/[^.[\]]+/g) ?? [];
}

function propertyOf(holder: unknown, name: string): unknown {
  return typeof holder === "object" && holder !== null ? Reflect.get(holder, name) : undefined;
}

function textOf(value: unknown): string | undefined {
  if (value instanceof Date && !isNaN(value.getTime())) {
    // In the server's time zone, where `new Date(text)` reads it back.
    const local = new Date(value.getTime() - value.getTimezoneOffset() * 60_000);
    return local.toISOString().replace(/((:00)?\.000)?Z$/, "");
  }
  return ["undefined", "object", "function"].includes(typeof value) ? undefined : String(value);
}

/** Answers a form that is not valid, by showing it again. */
export type FormPage<E extends Env> = (
  // The path's type is `string` because Hono's default, `any`, would untype the route's `param()`.
  c: Context<E, string>,
  form: SubmittedForm,
) => Response | Promise<Response>;

/**
 * A hook for `sValidator` that answers invalid input with a page, with the status 422:
 * `sValidator("query", Search, whenInvalid(showSearch))`.
 */
export function whenInvalid<E extends Env>(
  showPage: FormPage<E>,
): (result: FormResult, c: Context<E, string>) => Promise<Response | undefined> {
  return async (result, c) => {
    if (!result.error) return undefined;
    c.status(422);
    return await showPage(c, new SubmittedForm(result));
  };
}
