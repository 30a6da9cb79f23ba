/**
 * The process in which `apex check` reads an app's source. It is not for apps to import.
 *
 * @module
 */
if (import.meta.main) {
  const { files, graph, wanted } = await new Response(Deno.stdin.readable).json();
  // Loading TypeScript reads the environment, which importing an entry point must not do.
  const { findDefaultExport, findFacts } = await import("./find_facts.ts");
  const find = wanted === "facts" ? findFacts : findDefaultExport;
  console.log("%s", JSON.stringify(find(files, graph)));
}
