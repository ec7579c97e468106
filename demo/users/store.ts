export interface StoredUser {
  id: number;
  name: string;
  address: string;
  updated: Date;
  balance: bigint;
  /** No schema declares it, so it never leaves the server. */
  passwordHash?: string;
}

const updated = new Date("2000-01-01T00:00:00Z");

/** Sample accounts, in memory. */
export const users = new Map<number, StoredUser>(
  ["North", "East", "South", "West"].map((name, index) => {
    const id = index + 1;
    const balance = 9_007_199_254_740_992n + BigInt(id);
    return [id, { id, name: `${name} office`, address: `${id} Main St`, updated, balance, passwordHash: "secret" }];
  }),
);

/** A sample token for the first account. A real service would issue random ones. */
export const userIdsByToken = new Map([["north", 1]]);
