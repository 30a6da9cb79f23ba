import assert from "node:assert/strict";
import {
  createViews,
  type Delimiters,
  type DelimiterType,
  type IViews,
  View,
  ViewCompilerException,
  type ViewsOptions,
} from "../../views/mod.ts";
import cases from "../fixtures/fortune.json" with { type: "json" };

export interface ConformanceCase {
  name: string;
  files: Record<string, string>;
  render: string;
  vars: Record<string, unknown>;
  delimiters?: Record<string, Delimiters>;
  expected?: string;
  error?: boolean;
}

export const CASES = cases as unknown as ConformanceCase[];

export const DELIMITER_TYPES: Record<string, DelimiterType> = {
  directive: View.DELIMITER_TYPE_DIRECTIVE,
  sanitizedTag: View.DELIMITER_TYPE_SANITIZED_TAG,
  unsanitizedTag: View.DELIMITER_TYPE_UNSANITIZED_TAG,
  comment: View.DELIMITER_TYPE_COMMENT,
};

/** An engine over views held in memory, each as `NAME.fortune` unless it ends in `.tmpl`. */
export function viewsOf(files: Record<string, string>, options?: ViewsOptions): IViews {
  const read = (path: string) =>
    path.endsWith(".tmpl") ? files[path] : files[/^(.*)\.fortune$/.exec(path)?.[1] ?? "/"];
  return createViews({ reader: { read }, ...options });
}

export function render(main: string, vars?: object, others?: Record<string, string>): string {
  return viewsOf({ Main: main, ...others }).render("Main", vars);
}

/** Renders `Main` cold and warm in both forms, and gives the output if all four agree. */
export async function renderEveryWay(
  main: string,
  vars?: object,
  others?: Record<string, string>,
  options?: ViewsOptions,
): Promise<string> {
  const views = viewsOf({ Main: main, ...others }, options);
  const output = views.render("Main", vars);
  assert.equal(views.render("Main", vars), output, main);
  for (const _ of [1, 2]) assert.equal(await views.renderAsync("Main", vars), output, main);
  return output;
}

/** The error that some work throws. */
export function errorOf(work: () => unknown): ViewCompilerException {
  let result;
  try {
    result = work();
  } catch (error) {
    assert.ok(error instanceof ViewCompilerException, error as Error);
    return error;
  }
  assert.fail(`Expected an error, and got ${result}`);
}

/** All cases as files, each in a folder of its own, with the names that they use changed to match. */
export function caseFiles(list: ConformanceCase[]): Record<string, string> {
  return Object.fromEntries(
    list.flatMap((each) =>
      Object.entries(each.files).map((
        [name, text],
      ) => [`views/${each.name}/${name}.fortune`, inFolder(each, text)])
    ),
  );
}

/** Changes each quoted name of a case's views to its name in the case's folder. */
export function inFolder({ name: folder, files }: ConformanceCase, text: string): string {
  return text.replace(
    /(?<!part\(|show\()"(\w+)"/g,
    (all, name) => name in files ? `"${folder}/${name}"` : all,
  );
}

/** An app's config whose builders give the cases their delimiters. */
export function configWithDelimiters(list: ConformanceCase[]): string {
  const calls = list.flatMap(({ name, render, delimiters = {} }) =>
    Object.entries(delimiters).map(([type, pair]) =>
      `factory.registerBuilder("${name}/${render}", (view) => view.setDelimiters(${
        DELIMITER_TYPES[type]
      }, ${JSON.stringify(pair)}));`
    )
  );
  return `import { Bootstrapper, IViewFactory, ViewBootstrapper } from "${new URL(
    "../../mod.ts",
    import.meta.url,
  )}";
    export const addBuilders = (factory) => { ${calls.join("\n")} };
    class Delimiters extends Bootstrapper { inject = { run: [IViewFactory] }; run = addBuilders; }
    export default { bootstrappers: [ViewBootstrapper, Delimiters] };`;
}
