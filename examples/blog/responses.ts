/** A fault of the request, with a message that is safe to show. */
export class HttpError extends Error {
  constructor(readonly status: number, message: string) {
    super(message);
  }
}

export function html(body: string, status = 200): Response {
  const headers = {
    "content-type": "text/html; charset=utf-8",
    "content-security-policy": "default-src 'self'; frame-ancestors 'none'",
  };
  return new Response(body, { status, headers });
}

export function redirect(location: string): Response {
  return new Response(null, { status: 303, headers: { location } });
}

export async function stylesheet(): Promise<Response> {
  const css = await Deno.readFile(new URL("style.css", import.meta.url));
  return new Response(css, { headers: { "content-type": "text/css; charset=utf-8" } });
}
