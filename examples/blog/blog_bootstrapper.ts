import { Bootstrapper, type Container, ITranspiler } from "@opulent/framework";
import { AuthorMapper, CommentMapper, PostMapper } from "./mappers.ts";
import { formatDate } from "./views/view_functions.ts";

/** What the blog adds to the stock bootstrappers. */
export class BlogBootstrapper extends Bootstrapper {
  override readonly inject = { run: [ITranspiler] } as const;

  /** Mappers hold no entities, so all requests share them. Other classes need no binding. */
  override registerBindings(container: Container): void {
    container.bindSingleton(AuthorMapper);
    container.bindSingleton(PostMapper);
    container.bindSingleton(CommentMapper);
  }

  override run(transpiler: ITranspiler): void {
    transpiler.registerViewFunction("formatDate", formatDate);
  }
}
