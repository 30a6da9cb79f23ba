import type { Context, Env } from "../deps.ts";

/** One complaint of a Standard Schema validator. */
export interface FormIssue {
  /** What is wrong, in words for the visitor. */
  readonly message: string;
  /** The field; absent for a complaint about the whole form. */
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[];
}

/** What was sent and what is wrong with it: the result that `sValidator` gives its hook. */
export interface FormResult {
  /** The fields by name. */
  readonly data?: unknown;
  /** The complaints. */
  readonly error?: readonly FormIssue[];
}

/**
 * What a visitor typed and what is wrong with it, for showing a form again. With no argument it is
 * an empty form.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { SubmittedForm } from "@opulent/framework/hono";
 *
 * const form = new SubmittedForm({ data: { email: "ada@" } }).addError("email", "Not an address");
 * assert.deepEqual([form.value("email"), form.error("email")], ["ada@", "Not an address"]);
 * assert.equal(form.value("name") ?? "Ada", "Ada");
 * ```
 */
export class SubmittedForm {
  readonly #fields: Map<string, unknown>;
  readonly #errors: [field: string, message: string][];

  /** Takes a validator's result, or just `{ data }` to fill the fields. */
  constructor({ data, error = [] }: FormResult = {}) {
    this.#fields = new Map(Object.entries(data ?? {}));
    this.#errors = error.map(({ path: [first = ""] = [], message }) => [
      String(typeof first === "object" ? first.key : first),
      message,
    ]);
  }

  /** Every message, those about the whole form included. */
  get errors(): string[] {
    return this.#errors.map(([, message]) => message);
  }

  /** A field's text, if it was sent. */
  value(field: string): string | undefined {
    return this.values(field).at(-1);
  }

  /** The texts of a field that can be sent several times, such as a group of checkboxes. */
  values(field: string): string[] {
    return [this.#fields.get(field)].flat()
      .filter((value) => value !== undefined && typeof value !== "object")
      .map(String);
  }

  /** The first message about a field, or with no field about the whole form. */
  error(field = ""): string | undefined {
    return this.#errors.find(([name]) => name === field)?.[1];
  }

  /** Adds a message that no validator could give, such as that a name is taken. */
  addError(field: string, message: string): this {
    this.#errors.push([field, message]);
    return this;
  }
}

/**
 * A hook for `sValidator` that answers an invalid form with a page, with the status 422:
 * `sValidator("form", NewPost, whenInvalid(showForm))`.
 */
export function whenInvalid<E extends Env>(
  showPage: (c: Context<E, string>, form: SubmittedForm) => Response | Promise<Response>,
): (result: FormResult, c: Context<E, string>) => Promise<Response | undefined> {
  // The path's type is `string` because Hono's default, `any`, would untype the route's `param()`.
  return async (result, c) => {
    if (!result.error) return undefined;
    c.status(422);
    return await showPage(c, new SubmittedForm(result));
  };
}
