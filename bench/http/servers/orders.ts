// The store behind the everyday work. It answers a turn of the event loop later, as a database does at best.
import { setImmediate as nextTurn } from "node:timers/promises";

export const ORDERS = Array.from({ length: 100 }, (_, id) => ({
  id,
  customer: `Customer ${id}`,
  placed: new Date(Date.UTC(2024, 0, 1) + id * 123_456_789),
  total: (10_995 + id * 137) / 100,
  paid: id % 2 === 0,
  note: id % 3 === 0 ? null : "Leave at the door",
  lines: [1, 2, 3].map((quantity) => ({
    product: `P-${id}-${quantity}`,
    quantity,
    price: (995 * quantity + id) / 100,
  })),
}));

type Order = (typeof ORDERS)[number];

export const NO_ORDER = "There is no such order";

export const findOrder = (id: number): Promise<Order | undefined> => nextTurn(ORDERS[id]);
export const listOrders = (): Promise<Order[]> => nextTurn(ORDERS);

/** The answer depends on every date, so that each contestant has to make a `Date` of its text. */
export function saveOrders(orders: readonly { placed: Date }[]): Promise<{ size: number }> {
  return nextTurn({ size: orders.reduce((sum, { placed }) => sum + placed.getTime(), 0) });
}

export interface Search {
  readonly text: string;
  readonly page: number;
  readonly limit: number;
  readonly sort: string;
  readonly paid: boolean;
}

/** The answer depends on each value and its type, so that a contestant which skips one is found out. */
export function search({ text, page, limit, sort, paid }: Search): { size: number } {
  return { size: text.length + sort.length + page + limit + Number(paid) };
}
