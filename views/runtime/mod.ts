/**
 * What the module that `views:compile` writes needs in order to render. It reads no file, evaluates
 * no code and imports no parser.
 *
 * @module
 */
export { ViewCompilerException } from "../view_compiler_exception.ts";
export { loadCompiledViews } from "../compiled_views.ts";
export { escapeHtml } from "./escaping/escape_html.ts";
export { raw } from "./escaping/safe_html.ts";
export { trustedScript, trustedUrl } from "./escaping/trusted.ts";
