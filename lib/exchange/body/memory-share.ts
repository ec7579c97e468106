import { unavailable } from "../problem.js";
import type { Account, MemoryBudget, ShareHolder } from "./memory-budget.js";

const FREE_BYTES = 16 * 1024;
const LEAST_RESERVED_BYTES = 64 * 1024;

/** What one request holds of the budget. */
export class MemoryShare {
  readonly #budget: MemoryBudget;
  readonly #account: Account;
  #overhead = 0;
  #expected = 0;
  #isComplete = false;
  #isReleased = false;

  constructor(budget: MemoryBudget, holder: ShareHolder) {
    this.#budget = budget;
    this.#account = { holder, used: 0, reserved: 0, wish: null, pace: null, wasSlow: false };
  }

  /** Says how much is going to be held in the end. */
  expect(bytes: number): void {
    this.#expected = bytes;
  }

  /** Notes bytes that are held from now on, or with a negative number no longer. */
  add(bytes: number): void {
    if (!this.#isReleased) this.#account.used += bytes;
  }

  /** Whether more may be read. If not, `onReady` is called when it is worth asking again. */
  mayGoOn(onReady: () => void): boolean {
    const { used, reserved, wasSlow } = this.#account;
    if (this.#isComplete || used <= FREE_BYTES || used <= reserved) return true;
    const content = used - this.#overhead;
    const isForeseen = content <= this.#expected && !wasSlow;
    const wanted = this.#overhead + (isForeseen ? this.#expected : Math.max(2 * content, LEAST_RESERVED_BYTES));
    return this.#budget.reserve(this.#account, wanted, onReady);
  }

  /** Waits for the room that a decompressor needs. Rejects if the request ends first. */
  async setOverhead(bytes: number): Promise<void> {
    this.add((this.#overhead = bytes));
    await new Promise<void>((resolve) => this.mayGoOn(resolve) && resolve());
    if (this.#isReleased) throw unavailable("The request ended while its body waited for room (limits.memoryBytes)");
  }

  dropOverhead(): void {
    this.add(-this.#overhead);
    this.#overhead = 0;
  }

  /** Notes that the body has been read to its end, and gives back what was reserved and not used. */
  complete(): void {
    this.#isComplete = true;
    this.#budget.trim(this.#account);
  }

  /** Frees what a half-read body holds. A whole one stays with its handler until `release`. */
  abandon(): void {
    if (!this.#isComplete) this.release();
  }

  release(): void {
    this.#isReleased = true;
    this.#account.used = 0;
    this.#budget.trim(this.#account);
  }
}
