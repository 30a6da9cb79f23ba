import { FrameworkException } from "../../framework_exception.ts";
import { CsrfGuard } from "../../http/csrf_guard.ts";
import { hasForm } from "../../http/read_body.ts";
import type { Env, FormMiddleware } from "../deps.ts";
import { nestFields } from "./nest_fields.ts";
import { type FormIssue, type FormPage, whenInvalid } from "./submitted_form.ts";

/** A [Standard Schema](https://standardschema.dev), as Zod, Valibot and ArkType make them. */
export interface FormSchema<Output> {
  /** What each such schema has. */
  readonly "~standard": {
    readonly validate: (value: unknown) => FormVerdict<Output> | Promise<FormVerdict<Output>>;
  };
}

/** What a {@link FormSchema} says of a value. */
export type FormVerdict<Output> =
  | { readonly value: Output; readonly issues?: undefined }
  | { readonly issues: readonly FormIssue[] };

/** The fields that are for the framework, which a strict schema would refuse. */
const OWN_FIELDS = [CsrfGuard.FIELD, "_method"];

/**
 * Validates a request's form, whose names may be nested as in `lines[0][text]`. The handler finds the
 * result in `c.req.valid("form")`. An invalid form goes to `showAgain` instead, with the status 422.
 */
export function validForm<Output, E extends Env>(
  schema: FormSchema<Output>,
  showAgain: FormPage<E>,
): FormMiddleware<E, Output> {
  if (typeof schema?.["~standard"]?.validate !== "function" || typeof showAgain !== "function") {
    throw new FrameworkException(
      "validForm takes a Standard Schema, such as one of Zod's, and a function that shows the form",
    );
  }
  const refuse = whenInvalid(showAgain);
  return async (c, next) => {
    const fields = hasForm(c.req.raw) ? [...await c.req.formData()] : [];
    const data = nestFields(fields.filter(([name]) => !OWN_FIELDS.includes(name)));
    const verdict = await schema["~standard"].validate(data);
    if (verdict.issues) return await refuse({ data, error: verdict.issues }, c);
    c.req.addValidatedData("form", verdict.value as object);
    await next();
  };
}
