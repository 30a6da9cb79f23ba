import { messageOf } from "../../internal/message_of.ts";
import type { ServerSettings } from "../connecting/server_url.ts";
import { cannotConnect } from "../database_exception.ts";
import { detached } from "../detached.ts";

/** Loads an optional peer from the app's import map. A literal would be fetched for every app. */
export async function loadPeer<T>(specifier: string, howToAdd: string): Promise<T> {
  try {
    return await detached(() => import(specifier));
  } catch (cause) {
    const reason = messageOf(cause).split("\n")[0];
    throw cannotConnect(`the driver "${specifier}" did not load (${reason}); ${howToAdd}`, cause);
  }
}

/** The peers always check the server's certificate and name, and have no client certificates. */
export function trustedAuthorities(driver: string, { tls }: ServerSettings): string[] {
  if (tls?.cert || tls?.key) throw cannotConnect(`${driver} cannot send a client certificate`);
  return tls?.ca ? [tls.ca] : [];
}
