// The blog's own view functions. `views:check` reads their types from this file.

const dates = new Intl.DateTimeFormat("en-GB", { dateStyle: "long", timeZone: "UTC" });

export function formatDate(date: Date): string {
  return dates.format(date);
}
