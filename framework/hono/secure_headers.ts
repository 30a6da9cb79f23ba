/** Headers for every response, by name. `false` leaves a default out. */
export type DefaultHeaders = Readonly<Record<string, string | false>>;

const SECURE_HEADERS = {
  "x-content-type-options": "nosniff",
  "x-frame-options": "SAMEORIGIN",
  "referrer-policy": "same-origin",
  // Browsers ignore it over plain HTTP, so it does no harm in development.
  "strict-transport-security": "max-age=15552000",
};

/** Makes the function that gives a response each default header that it does not have yet. */
export function headerFiller(own: DefaultHeaders = {}): (response: Response) => Response {
  const headers = new Headers(SECURE_HEADERS);
  for (const [name, value] of Object.entries(own)) {
    if (value === false) headers.delete(name);
    else headers.set(name, value);
  }
  const defaults = [...headers];
  const fill = (response: Response) => {
    for (const [name, value] of defaults) {
      if (!response.headers.has(name)) response.headers.set(name, value);
    }
    return response;
  };
  return (response) => {
    if (response.status === 101) return response;
    try {
      return fill(response);
    } catch {
      // The headers of Response.redirect() and of a fetched response cannot be changed.
      return fill(new Response(response.body, response));
    }
  };
}
