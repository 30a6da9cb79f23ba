import type { Bootstrapper } from "../ioc/mod.ts";

/** What an app's `apex.config.ts` exports by default. The app and the command line both read it. */
export interface ApexConfig {
  /** The app's folders. */
  paths?: {
    /** Where migrations are searched. New ones go into the first. */
    migrations?: string | readonly string[];
    /** Where views are searched. */
    views?: string | readonly string[];
    /** Where caches are written. */
    cache?: string;
  };
  /** The database's URL, used when the environment names none. */
  connection?: string;
  /** What sets up the container, in order. */
  bootstrappers?: readonly (new () => Bootstrapper)[];
}
