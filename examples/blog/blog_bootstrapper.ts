import { Bootstrapper, ITranspiler } from "@opulent/framework";
import { formatDate } from "./views/view_functions.ts";

/** What the blog adds to the stock bootstrappers. */
export class BlogBootstrapper extends Bootstrapper {
  override readonly inject = { run: [ITranspiler] } as const;

  override run(transpiler: ITranspiler): void {
    transpiler.registerViewFunction("formatDate", formatDate);
  }
}
