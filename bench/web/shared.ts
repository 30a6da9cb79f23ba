// What every server has in common. It imports no framework.

export const CUSTOMERS = 10_000;
export const PRODUCTS = 5000;
export const ORDERS = 50_000;
export const PAGE_SIZE = 50;

export const DATABASE_URL = Deno.env.get("DATABASE_URL")!;
export const LISTEN = { hostname: "127.0.0.1", port: 0 };

export function withExtraFortune(fortunes: { id: number; message: string }[]) {
  return [...fortunes, { id: 0, message: "5 Added at request time" }]
    .sort((a, b) => a.message < b.message ? -1 : 1);
}

/** The ids of the three products that a customer buys, in ascending order. */
export function basketOf(customerId: number): number[] {
  return [1, 1667, 3331].map((step) => (customerId * 17 + step) % PRODUCTS + 1).sort((a, b) =>
    a - b
  );
}

export function newOrder(customerId: number) {
  return {
    customerId,
    orderedOn: "2026-10-01",
    shippedOn: null,
    freight: 500,
    shipName: `Receiver ${customerId}`,
    shipCity: "City 1",
    shipCountry: "Country 1",
  };
}

export function receipt(lines: { cents: number }[]) {
  return { lines: lines.length, total: lines.reduce((sum, { cents }) => sum + cents, 0) };
}
