import {
  type Author,
  Binding,
  type Lifetime,
  type Recipe,
  type Requester,
} from "./bindings/binding.ts";
import { nextRank } from "./bindings/binding_table.ts";
import { assertDependencies, type Dependency, type Resolved } from "./keys/dependency.ts";
import {
  type Buildable,
  dependenciesOf,
  type Injectable,
  type Resolvable,
} from "./keys/injectable.ts";
import { IocException } from "./ioc_exception.ts";
import { assertKey, type Key, nameOf, type ServiceOf } from "./keys/key.ts";
import { after, Pending, settled } from "./async/pending.ts";
import { resolve, resolveAll } from "./resolution/resolve.ts";
import { disown, Scope } from "./bindings/scope.ts";
import { validate } from "./resolution/validate.ts";

/** Several containers can share one scope. Each has its own requester, binder and target. */
interface Handle {
  scope?: Scope;
  parent?: Scope;
  requester?: Requester;
  target?: Key;
  author?: Author;
}

type ClassArguments = [type?: Injectable | null, primitives?: unknown[]];

/** Another handle on a container, or a scope of it. */
export function createHandle(handle: Handle): Container {
  return new (Container as new (handle: Handle) => Container)(handle);
}

/**
 * Builds services from their bindings. Scopes, and what factories, bootstrappers and `for`
 * callbacks are given, are containers too. `IContainer` is another name for this class.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { Container, token } from "@opulent/framework/ioc";
 *
 * interface IMailer {
 *   send(to: string): string;
 * }
 * const IMailer = token<IMailer>("IMailer");
 * class SmtpMailer implements IMailer {
 *   send = (to: string) => `Sent to ${to}`;
 * }
 * class Signup {
 *   static inject = [IMailer] as const;
 *   constructor(readonly mailer: IMailer) {}
 * }
 *
 * await using container = new Container();
 * container.bindSingleton(IMailer, SmtpMailer);
 * assert.equal(container.resolve(Signup).mailer.send("Ada"), "Sent to Ada");
 * ```
 */
export class Container implements AsyncDisposable {
  readonly #scope: Scope;
  readonly #requester?: Requester;
  readonly #author?: Author;
  #target?: Key;

  /** Creates an empty container. */
  constructor();
  constructor(handle?: Handle) {
    this.#scope = handle?.scope ?? new Scope(this, handle?.parent);
    this.#requester = handle?.requester;
    this.#target = handle?.target;
    this.#author = handle?.author;
    if (handle) return;
    disown(this);
    this.#bind(Container, "prototype", { readFrom: (scope: Scope) => scope.container });
    // For the bootstrapper dispatcher. `Scope` is not public, so an app cannot ask for it.
    this.#bind(Scope, "prototype", { readFrom: (scope) => scope });
  }

  /** Binds a ready object. The container never disposes of it. */
  bindInstance<const Keys extends Key | readonly Key[]>(
    keys: Keys,
    instance: NoInfer<ServiceOf<Keys>>,
  ): void {
    disown(instance);
    this.#bind(keys, "singleton", { instance });
  }

  /** Binds a class to itself, to be built once. */
  bindSingleton<Class extends Injectable>(type: Class & Buildable<Class>): void;
  /** Binds a class that is built once for each key. `primitives` follow the injected arguments. */
  bindSingleton<
    const Keys extends Key | readonly Key[],
    Class extends Injectable<ServiceOf<Keys>>,
    const Primitives extends unknown[] = [],
  >(keys: Keys, type: Class & NoInfer<Buildable<Class, Primitives>>, primitives?: Primitives): void;
  /** With `null` for the class, binds a class to itself with `primitives`. */
  bindSingleton<Class extends Injectable, const Primitives extends unknown[]>(
    type: Class & NoInfer<Buildable<Class, Primitives>>,
    itself: null,
    primitives: Primitives,
  ): void;
  bindSingleton(keys: Key | readonly Key[], ...recipe: ClassArguments): void {
    this.#bindClass(keys, "singleton", recipe);
  }

  /** Binds a class to itself, to be built once in each scope. */
  bindScoped<Class extends Injectable>(type: Class & Buildable<Class>): void;
  /** Binds a class that is built once in each scope. */
  bindScoped<
    const Keys extends Key | readonly Key[],
    Class extends Injectable<ServiceOf<Keys>>,
    const Primitives extends unknown[] = [],
  >(keys: Keys, type: Class & NoInfer<Buildable<Class, Primitives>>, primitives?: Primitives): void;
  /** With `null` for the class, binds a class to itself with `primitives`. */
  bindScoped<Class extends Injectable, const Primitives extends unknown[]>(
    type: Class & NoInfer<Buildable<Class, Primitives>>,
    itself: null,
    primitives: Primitives,
  ): void;
  bindScoped(keys: Key | readonly Key[], ...recipe: ClassArguments): void {
    this.#bindClass(keys, "scoped", recipe);
  }

  /** Binds a class to itself, to be built on every use. */
  bindPrototype<Class extends Injectable>(type: Class & Buildable<Class>): void;
  /** Binds a class that is built on every use. */
  bindPrototype<
    const Keys extends Key | readonly Key[],
    Class extends Injectable<ServiceOf<Keys>>,
    const Primitives extends unknown[] = [],
  >(keys: Keys, type: Class & NoInfer<Buildable<Class, Primitives>>, primitives?: Primitives): void;
  /** With `null` for the class, binds a class to itself with `primitives`. */
  bindPrototype<Class extends Injectable, const Primitives extends unknown[]>(
    type: Class & NoInfer<Buildable<Class, Primitives>>,
    itself: null,
    primitives: Primitives,
  ): void;
  bindPrototype(keys: Key | readonly Key[], ...recipe: ClassArguments): void {
    this.#bindClass(keys, "prototype", recipe);
  }

  /**
   * Binds a function, which may be async. It runs on every use, once (`true`), or once in each
   * scope (`"scoped"`). The container that it is given honours the bindings targeted at the key.
   */
  bindFactory<const Keys extends Key | readonly Key[]>(
    keys: Keys,
    create: (container: Container) => NoInfer<ServiceOf<Keys> | Promise<ServiceOf<Keys>>>,
    shared: boolean | "scoped" = false,
  ): void {
    if (typeof create !== "function") throw new IocException("A factory must be a function");
    if (typeof shared !== "boolean" && shared !== "scoped") {
      throw new IocException(
        `Cannot share a factory as ${Deno.inspect(shared)}: use true or "scoped"`,
      );
    }
    this.#bind(keys, shared === "scoped" ? shared : shared ? "singleton" : "prototype", {
      factory: (scope: Scope, requester) => create(createHandle({ scope, requester })),
      isAsync: create.constructor.name === "AsyncFunction",
    });
  }

  /** Removes bindings. Services that they have built are still disposed of with their scope. */
  unbind(keys: Key | readonly Key[]): void {
    for (const key of listOf(keys)) this.#set(key, undefined);
  }

  /** Whether the key is bound, or a lazy bootstrapper lists it. Nothing is started or built. */
  hasBinding(key: Key): boolean {
    assertKey(key, "What to look for");
    return this.#scope.table.has(key, this.#requester?.targets ?? [], this.#author);
  }

  /**
   * Calls back with a container whose bindings apply only to the target's own dependencies, and
   * which resolves as the target would. Gives the callback's result.
   */
  for<Result>(target: Key, callback: (container: Container) => Result): Result {
    assertKey(target, "A target");
    if (callback.length === 0 && callback.constructor.name === "AsyncFunction") {
      throw new IocException(
        `Cannot keep the target ${nameOf(target)} across an await: use the container that the ` +
          "callback is given, as in async (c) => c.bindInstance(key, await open())",
      );
    }
    const requester = { targets: [target], uses: this.#requester?.uses ?? new Set() };
    const handle = createHandle({ scope: this.#scope, requester, target, author: this.#author });
    // A callback that binds through this container instead must not replace a universal binding.
    const outer = this.#target;
    this.#target = target;
    try {
      return callback(handle);
    } finally {
      this.#target = outer;
    }
  }

  /** Gives the service for a key. An unbound class is built from its `inject` list. */
  resolve<K extends Key>(key: K & Resolvable<K>): ServiceOf<K> {
    return resolve(this.#scope, this.#requester, key, false) as ServiceOf<K>;
  }

  /** As `resolve`, but waits for async factories and async lazy bootstrappers. */
  async resolveAsync<K extends Key>(key: K & Resolvable<K>): Promise<ServiceOf<K>> {
    const service = resolve(this.#scope, this.#requester, key, true);
    return (service instanceof Pending ? (await service.box)[0] : service) as ServiceOf<K>;
  }

  /** Calls a function with the services that `inject` lists, followed by `primitives`. */
  callClosure<
    Result,
    const List extends readonly Dependency[] = [],
    const Primitives extends readonly unknown[] = [],
  >(
    closure: (...args: NoInfer<[...Resolved<List>, ...Primitives]>) => Result,
    inject?: List & Resolvable<List[number]>,
    primitives?: Primitives,
  ): Result {
    return Reflect.apply(closure, undefined, this.#arguments(inject, primitives, false) as []);
  }

  /** As `callClosure`, but waits for services that are built asynchronously. */
  async callClosureAsync<
    Result,
    const List extends readonly Dependency[] = [],
    const Primitives extends readonly unknown[] = [],
  >(
    closure: (...args: NoInfer<[...Resolved<List>, ...Primitives]>) => Result,
    inject?: List & Resolvable<List[number]>,
    primitives?: Primitives,
  ): Promise<Awaited<Result>> {
    const args = await settled(this.#arguments(inject, primitives, true));
    return await Reflect.apply(closure, undefined, args as []);
  }

  /** Calls an object's method with the services that `inject` lists, followed by `primitives`. */
  callMethod<
    Name extends PropertyKey,
    Instance extends Record<Name, (...args: never[]) => unknown>,
    const List extends readonly Dependency[] = [],
    const Primitives extends readonly unknown[] = [],
  >(
    instance:
      & Instance
      & NoInfer<Record<Name, (...args: [...Resolved<List>, ...Primitives]) => unknown>>,
    name: Name,
    inject?: List & Resolvable<List[number]>,
    primitives?: Primitives,
  ): ReturnType<Instance[Name]>;
  /** With `ignoreMissing`, gives `null` if there is no such method. Its types are not checked. */
  callMethod(
    instance: object,
    name: PropertyKey,
    inject: readonly Dependency[],
    primitives: readonly unknown[],
    ignoreMissing: boolean,
  ): unknown;
  callMethod(
    instance: object,
    name: PropertyKey,
    inject?: readonly Dependency[],
    primitives?: readonly unknown[],
    ignoreMissing = false,
  ): unknown {
    const method = (instance as Record<PropertyKey, unknown>)?.[name];
    if (typeof method === "function") {
      return method.apply(instance, this.#arguments(inject, primitives, false));
    }
    if (ignoreMissing) return null;
    throw new IocException(`Cannot call "${String(name)}": the object has no such method`);
  }

  /** Opens a scope, usually for one request. What is bound on it is visible only inside it. */
  createScope(): Container {
    return createHandle({ parent: this.#scope });
  }

  /**
   * Starts every lazy bootstrapper and checks every binding, what each `shutdown` takes, and the
   * given unbound classes, for missing bindings, cycles and captured scoped services. It builds
   * nothing, so it does not see what a factory resolves. The error lists every fault.
   */
  validate<const Roots extends readonly Key[]>(
    ...roots: Roots & { [I in keyof Roots]: Resolvable<Roots[I]> }
  ): Promise<void> {
    return validate(this.#scope, roots);
  }

  /** Disposes of its services, each before those it depends on. Failures are reported at the end. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.#scope.dispose();
  }

  #arguments(
    inject: readonly Dependency[] = [],
    primitives: readonly unknown[] = [],
    canWait: boolean,
  ): unknown {
    assertDependencies(inject, "inject");
    if (!Array.isArray(primitives)) throw new IocException("primitives must be an array");
    const services = resolveAll(this.#scope, this.#requester, inject, canWait);
    return after(services, (services) => [...services as unknown[], ...primitives]);
  }

  #bindClass(
    keys: Key | readonly Key[],
    lifetime: Lifetime,
    recipe: ClassArguments,
  ): void {
    const primitives = recipe[1] ?? [];
    const isItself = recipe.length === 0 || recipe[0] === null && recipe.length > 1;
    for (const key of listOf(keys)) {
      const type = (isItself ? key : recipe[0]) as Injectable;
      if (typeof type !== "function" || !type.prototype) {
        const found = recipe.length
          ? `not ${Deno.inspect(type, { depth: 0 })}`
          : "as it is a token";
        throw new IocException(`Cannot bind ${nameOf(key)}: it needs a class to build, ${found}`);
      }
      const dependencies = dependenciesOf(type, primitives.length);
      this.#bind(key, lifetime, { type, dependencies, primitives });
    }
  }

  #bind(keys: Key | readonly Key[], lifetime: Lifetime, recipe: Recipe): void {
    for (const key of listOf(keys)) {
      const binding = new Binding(key, lifetime, recipe, this.#scope, this.#author);
      this.#author?.uses.add(binding);
      this.#set(key, binding);
    }
  }

  #set(key: Key, binding: Binding | undefined): void {
    this.#scope.ownTable.set(key, this.#target, {
      rank: this.#author?.rank ?? nextRank(),
      binding,
    });
  }
}

function listOf(keys: Key | readonly Key[]): readonly Key[] {
  const list = Array.isArray(keys) ? keys : [keys];
  for (const key of list) assertKey(key, "What to bind");
  return list;
}
