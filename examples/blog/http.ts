/** A fault of the request, with a message that is safe to show. */
export class HttpError extends Error {
  constructor(readonly status: number, message: string) {
    super(message);
  }
}

export function html(body: string, status = 200): Response {
  return new Response(body, { status, headers: { "content-type": "text/html; charset=utf-8" } });
}

export function redirect(location: string): Response {
  return new Response(null, { status: 303, headers: { location } });
}

export function field(form: FormData, name: string): string {
  const value = form.get(name);
  if (typeof value === "string" && value.trim()) return value.trim();
  throw new HttpError(400, `Fill in the ${name}.`);
}
