import type { CursorPage, Page } from "../../orm/mod.ts";

/** How many pages on each side of the current one get a link. */
const NEAR = 2;

/** The links around a page of results. */
export interface PageLinks {
  /** Absent on the first page, and for a cursor, which only leads on. */
  readonly previous?: string;
  /** Absent on the last page. */
  readonly next?: string;
  /** The first page, the last, and those near this one. A cursor has none. */
  readonly pages: readonly {
    readonly number: number;
    readonly url: string;
    readonly isCurrent: boolean;
    /** Whether numbers are left out before this one. */
    readonly followsGap: boolean;
  }[];
}

/**
 * The links for what `paginate` or `paginateByCursor` gave. They keep the URL's path and the rest of
 * its query, and set the parameter `page` or `after`, unless another is named.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { pageLinks } from "@opulent/framework/hono";
 *
 * const page = { items: [], total: 60, page: 2, pageSize: 20, pageCount: 3 };
 * const { previous, next } = pageLinks(page, "http://localhost/posts?q=tea&page=2");
 * assert.deepEqual([previous, next], ["/posts?q=tea", "/posts?q=tea&page=3"]);
 * ```
 */
export function pageLinks(
  results: Page<unknown> | CursorPage<unknown>,
  url: string | URL,
  parameter?: string,
): PageLinks {
  const name = parameter ?? ("next" in results ? "after" : "page");
  const linkTo = (position: string | number): string => {
    const link = new URL(url, "http://localhost");
    if (position === 1) link.searchParams.delete(name);
    else link.searchParams.set(name, String(position));
    // A browser would read a path that starts with two slashes as another host.
    return link.pathname.replace(/^\/(?=\/)/, "/./") + link.search;
  };
  if ("next" in results) {
    return { next: results.next ? linkTo(results.next) : undefined, pages: [] };
  }

  const { page, pageCount } = results;
  const near = Array.from({ length: 2 * NEAR + 1 }, (_, index) => page - NEAR + index);
  const numbers = [...new Set([1, ...near, pageCount])].filter((n) => n >= 1 && n <= pageCount);
  return {
    previous: page > 1 ? linkTo(Math.max(Math.min(page - 1, pageCount), 1)) : undefined,
    next: page < pageCount ? linkTo(page + 1) : undefined,
    pages: numbers.map((number, index) => ({
      number,
      url: linkTo(number),
      isCurrent: number === page,
      followsGap: number > (numbers[index - 1] ?? 0) + 1,
    })),
  };
}
