import type { Injectable } from "./injectable.ts";
import type { Getter } from "./plan.ts";

/**
 * A getter that builds a class synchronously. This is the hot path: one closure for each small
 * number of arguments avoids an array and a spread, and lets V8 inline a whole graph.
 */
export function construct(
  injectable: Injectable,
  getters: readonly Getter[],
  translate: (error: unknown) => unknown,
): Getter {
  const type = injectable as new (...args: unknown[]) => unknown;
  const [a, b, c, d] = getters;
  switch (getters.length) {
    case 0:
      return () => {
        try {
          return new type();
        } catch (error) {
          throw translate(error);
        }
      };
    case 1:
      return (scope) => {
        try {
          return new type(a(scope, false));
        } catch (error) {
          throw translate(error);
        }
      };
    case 2:
      return (scope) => {
        try {
          return new type(a(scope, false), b(scope, false));
        } catch (error) {
          throw translate(error);
        }
      };
    case 3:
      return (scope) => {
        try {
          return new type(a(scope, false), b(scope, false), c(scope, false));
        } catch (error) {
          throw translate(error);
        }
      };
    case 4:
      return (scope) => {
        try {
          return new type(a(scope, false), b(scope, false), c(scope, false), d(scope, false));
        } catch (error) {
          throw translate(error);
        }
      };
    default:
      return (scope) => {
        try {
          return new type(...getters.map((get) => get(scope, false)));
        } catch (error) {
          throw translate(error);
        }
      };
  }
}
