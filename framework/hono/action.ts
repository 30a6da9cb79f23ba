import type { Container } from "../../ioc/mod.ts";
import { FrameworkException } from "../framework_exception.ts";

/** The names of a controller's methods that answer a request. */
export type ActionName<Controller> = {
  [Name in keyof Controller]: Controller[Name] extends (c: never) => Response | Promise<Response>
    ? Name
    : never;
}[keyof Controller];

/** What a controller's method needs of Hono's context. */
export type ActionContext<Method> =
  & { readonly env: { readonly scope: Container } }
  & (Method extends (c: infer Context) => unknown ? Context : never);

/**
 * A handler that calls a controller's method with Hono's context. The request's scope builds the
 * controller from its `inject` list: `web.get("/posts/:id", action(PostController, "show"))`.
 */
export function action<Controller extends object, Name extends ActionName<Controller>>(
  controller: new (...args: never[]) => Controller,
  name: Name,
): (c: NoInfer<ActionContext<Controller[Name]>>) => Promise<Response> {
  if (typeof controller !== "function") {
    throw new FrameworkException(
      `Cannot route to "${String(name)}" of ${Deno.inspect(controller)}: it is not a class`,
    );
  }
  return async (c) => {
    const instance = await c.env.scope.resolveAsync(controller as new () => Controller);
    const method = instance[name];
    if (typeof method === "function") return await method.call(instance, c);
    throw new FrameworkException(`${controller.name} has no method "${String(name)}"`);
  };
}
