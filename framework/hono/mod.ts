/**
 * Joins an `Application` to a Hono app. The root module does not import it.
 *
 * @module
 */
export { action, type ActionContext, type ActionName } from "./action.ts";
export { inTransaction } from "./in_transaction.ts";
export { joinHono, type JoinOptions, type Site } from "./join_hono.ts";
export { type Problem, problemOf } from "./errors/problem.ts";
export type { AppEnv, ErrorResponder, RequestEnv } from "./request_env.ts";
export { allowNul, maxBodySize, named, withoutCsrf } from "./route_settings.ts";
export { routesOf } from "./routes_of.ts";
export type { DefaultHeaders } from "./secure_headers.ts";
export { serveStatic } from "./serve_static.ts";
export {
  type FormIssue,
  type FormPage,
  type FormResult,
  SubmittedForm,
  whenInvalid,
} from "./forms/submitted_form.ts";
export type { FieldValue, SubmitOptions } from "./testing/fill_form.ts";
export {
  type Fetchable,
  TestClient,
  type TestPage,
  type TestRequest,
} from "./testing/test_client.ts";
export { type FormSchema, type FormVerdict, validForm } from "./forms/valid_form.ts";
export { type PageLinks, pageLinks } from "./page_links.ts";
export type { RequestViews } from "./request_views.ts";
