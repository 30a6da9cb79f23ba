/**
 * The process in which `apex check` reads an app's source. It is not for apps to import.
 *
 * @module
 */
if (import.meta.main) {
  const { files, graph } = await new Response(Deno.stdin.readable).json();
  // Loading TypeScript reads the environment, which importing an entry point must not do.
  const { findFacts } = await import("./find_facts.ts");
  console.log("%s", JSON.stringify(findFacts(files, graph)));
}
