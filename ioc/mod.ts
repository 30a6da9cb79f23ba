/**
 * A container without decorators, and the bootstrappers that fill it.
 *
 * @module
 */
export { Bootstrapper } from "./bootstrappers/bootstrapper.ts";
export { BootstrapperDispatcher } from "./bootstrappers/bootstrapper_dispatcher.ts";
export { Container } from "./container.ts";
export { IocException } from "./ioc_exception.ts";
export type { Injectable, Key } from "./key.ts";
export { type Token, token } from "./token.ts";
