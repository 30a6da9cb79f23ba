// The app's own view functions. `apex check` reads their types from this file.

const euros = new Intl.NumberFormat("en-GB", { style: "currency", currency: "EUR" });
const days = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeZone: "UTC" });
const times = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "short" });

/** A decimal is a string, but SQLite gives a sum of decimals as a number. */
export const money = (amount: string | number | bigint): string => euros.format(Number(amount));
export const day = (date: string): string => days.format(new Date(date));
export const time = (instant: Date): string => times.format(instant);
