import { IocException } from "./ioc_exception.ts";
import type { Injectable, Key } from "./key.ts";

interface Binding {
  lifetime: "singleton" | "scoped" | "prototype";
  create(container: Container): unknown;
}

/** Builds services from their bindings. A scope is a container with scoped instances of its own. */
export class Container implements AsyncDisposable {
  #root: Container = this;
  #bindings = new Map<Key, Binding>();
  #path: Key[] = [];
  readonly #instances = new Map<Binding, unknown>();

  /** Binds a ready object. */
  bindInstance<T>(key: Key<T>, instance: NoInfer<T>): void {
    this.#bindings.set(key, { lifetime: "prototype", create: () => instance });
  }

  /** Binds a class that is built once. */
  bindSingleton<T>(key: Key<T>, type?: Injectable<NoInfer<T>>): void {
    this.#bindings.set(key, classBinding("singleton", type ?? key));
  }

  /** Binds a class that is built once in each scope. */
  bindScoped<T>(key: Key<T>, type?: Injectable<NoInfer<T>>): void {
    this.#bindings.set(key, classBinding("scoped", type ?? key));
  }

  /** Binds a class that is built on every use. */
  bindPrototype<T>(key: Key<T>, type?: Injectable<NoInfer<T>>): void {
    this.#bindings.set(key, classBinding("prototype", type ?? key));
  }

  /** Binds a function. It runs on every use, once (`true`), or once in each scope (`"scoped"`). */
  bindFactory<T>(
    key: Key<T>,
    create: (container: Container) => NoInfer<T>,
    shared: boolean | "scoped" = false,
  ): void {
    const lifetime = shared === "scoped" ? shared : shared ? "singleton" : "prototype";
    this.#bindings.set(key, { lifetime, create });
  }

  /** Whether the key is bound. */
  hasBinding(key: Key): boolean {
    return this.#bindings.has(key);
  }

  /** Gives the service for a key. An unbound class is built from its `inject` list. */
  resolve<T>(key: Key<T>): T {
    const isCycle = this.#path.includes(key);
    this.#path.push(key);
    try {
      if (isCycle) throw this.#failure("is a cycle");
      return this.#instantiate(key) as T;
    } finally {
      this.#path.pop();
    }
  }

  /** Opens a scope, usually for one request. */
  createScope(): Container {
    const scope = new Container();
    scope.#root = this.#root;
    scope.#bindings = this.#bindings;
    scope.#path = this.#path;
    return scope;
  }

  /** Disposes of the instances that this container owns, newest first. */
  async [Symbol.asyncDispose](): Promise<void> {
    await using owned = new AsyncDisposableStack();
    for (const instance of this.#instances.values()) {
      const resource = Object(instance);
      if (Symbol.asyncDispose in resource || Symbol.dispose in resource) owned.use(resource);
    }
    this.#instances.clear();
  }

  #instantiate(key: Key): unknown {
    const binding = this.#bindings.get(key);
    if (!binding) {
      if (typeof key !== "function") throw this.#failure("has no binding");
      return classBinding("prototype", key).create(this);
    }
    if (binding.lifetime === "prototype") return binding.create(this);
    const owner = binding.lifetime === "singleton" ? this.#root : this;
    if (binding.lifetime === "scoped" && owner === this.#root) throw this.#failure("needs a scope");
    if (!owner.#instances.has(binding)) owner.#instances.set(binding, binding.create(owner));
    return owner.#instances.get(binding);
  }

  #failure(problem: string): IocException {
    return new IocException(`${this.#path.map((key) => key.name).join(" -> ")} ${problem}`);
  }
}

function classBinding(lifetime: Binding["lifetime"], key: Key): Binding {
  if (typeof key !== "function") {
    throw new IocException(`Cannot bind "${key.name}": a token needs a class to build`);
  }
  const type = key as Injectable;
  return {
    lifetime,
    create: (container) =>
      new type(...(type.inject ?? []).map((entry) => container.resolve(entry)) as never[]),
  };
}
