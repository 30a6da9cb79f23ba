/**
 * Tests for an app, each on a database of its own. The root module does not import it.
 *
 * @module
 */
export {
  type GivenValues,
  type TablesOf,
  type TestApp,
  testApp,
  type TestAppOptions,
} from "./test_app.ts";
