/**
 * A container without decorators, and the bootstrappers that fill it.
 *
 * @module
 */
export {
  Bootstrapper,
  type BootstrapperClass,
  type BootstrapperSource,
  type ILazyBootstrapper,
  type Injected,
  type LazyBinding,
} from "./bootstrappers/bootstrapper.ts";
export { BootstrapperCache, type CachedBootstrapper } from "./bootstrappers/bootstrapper_cache.ts";
export { BootstrapperDispatcher } from "./bootstrappers/bootstrapper_dispatcher.ts";
export { Container, Container as IContainer } from "./container.ts";
export {
  type Dependency,
  type Injection,
  lazy,
  lazyAsync,
  optional,
  type Resolved,
} from "./keys/dependency.ts";
export type { Buildable, Injectable, Resolvable } from "./keys/injectable.ts";
export { IocException } from "./ioc_exception.ts";
export type { Key, ServiceOf } from "./keys/key.ts";
export { type Token, token } from "./token.ts";
