const loading = { depth: 0 };

/**
 * Loads code in which a model that does not fit its schema throws when it is opened, and not when it
 * is defined. The commands that would mend the schema must be able to import the app's config.
 */
export async function deferringModelErrors<Result>(load: () => Promise<Result>): Promise<Result> {
  loading.depth++;
  try {
    return await load();
  } finally {
    loading.depth--;
  }
}

export function areErrorsDeferred(): boolean {
  return loading.depth > 0;
}
