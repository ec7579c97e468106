// `limits.memoryBytes`: what all requests together hold of their bodies.
//
// A body's first 64 KiB cost nothing, since Node has read as much already. To go on, it reserves its whole declared
// length, so that it never has to wait half-read; without a length, it reserves twice what it has. A body that finds no
// room waits, unread. Four rules keep any set of bodies from locking the others out:
// - Small reservations have a margin of their own above the limit.
// - When the only obstacle is what other waiting bodies hold, one body at a time may finish above the limit.
// - While bodies wait, a sender that is slow to fill its reservation loses the unused part, and then gets 503.
// - Room goes to the latest to ask, so a newcomer does not stand behind a crowd of stalled bodies.
import type { ServiceError } from "../../errors.js";
import { unavailable } from "../problem.js";

const FREE_BYTES = 64 * 1024;
const SMALL_BYTES = 512 * 1024;
const LEAST_MARGIN_BYTES = 4 * SMALL_BYTES;
/** A sender's pace is judged over this long, and over several reviews in case the process was the slow one. */
const PACE_MILLISECONDS = 750;
const PACE_REVIEWS = 3;
/** The part of its reservation that a sender must fill in that time. */
const LEAST_PACE = 1 / 16;

/** The request for which a share is held. */
export interface ShareHolder {
  /** How many bytes the client has sent, or `null` while nothing is waiting for the client. */
  progress(): number | null;
  /** Ends the request, which releases its share. */
  refuse(error: ServiceError): void;
}

interface Account {
  readonly holder: ShareHolder;
  /** What is really held, decompressor included. */
  used: number;
  reserved: number;
  /** The reservation that it waits for, since when, and whom to tell. */
  wish: { bytes: number; since: number | null; listeners: Set<() => void> } | null;
  pace: { progress: number; since: number; reviews: number } | null;
  wasSlow: boolean;
}

export class MemoryBudget {
  readonly #limit: number;
  readonly #holding = new Set<Account>();
  readonly #waiting = new Set<Account>();
  #reserved = 0;
  #reservedByWaiting = 0;
  #overdrawn: Account | null = null;

  constructor(limit: number) {
    this.#limit = limit;
  }

  /** Raises a reservation, or says false and calls `onGranted` later. */
  reserve(account: Account, bytes: number, onGranted: () => void): boolean {
    if (!account.wish) {
      if (this.#tryToGrant(account, bytes)) return true;
      account.wish = { bytes, since: null, listeners: new Set() };
      this.#waiting.add(account);
      this.#reservedByWaiting += account.reserved;
      // One body more among the waiting may leave another with no obstacle but them.
      if (account.reserved > 0) queueMicrotask(() => this.#serveWaiting());
    }
    account.wish.listeners.add(onGranted);
    return false;
  }

  /** Lowers a reservation to what is used, and ends its wait. */
  trim(account: Account): void {
    const listeners = this.#endWait(account);
    this.#setReserved(account, Math.min(account.reserved, account.used));
    for (const listener of listeners) listener();
    if (this.#waiting.size > 0) queueMicrotask(() => this.#serveWaiting());
  }

  /** Called a few times a second. Refuses the bodies that have waited too long, and the senders that keep them waiting. */
  review(now: number, mostWaitSeconds: number): void {
    const slow = [...this.#holding].filter((account) => isSlow(account, now));
    for (const { wish, holder } of this.#waiting) {
      if (wish && now - (wish.since ??= now) > mostWaitSeconds * 1000) holder.refuse(this.#refusal("had no room for"));
    }
    if (this.#waiting.size === 0) return;
    for (const account of slow) {
      account.wasSlow = true;
      this.#setReserved(account, Math.min(account.reserved, account.used));
    }
    this.#serveWaiting();
    let slowBytes = slow.reduce((sum, { reserved }) => sum + reserved, 0);
    for (const account of slow.sort((first, second) => second.reserved - first.reserved)) {
      const others = this.#reserved - this.#reservedByWaiting - slowBytes;
      if (![...this.#waiting].some(({ wish }) => wish && this.#hasRoom(others, wish.bytes))) return;
      slowBytes -= account.reserved;
      account.holder.refuse(this.#refusal("needed the room of a sender too slow to finish"));
      this.#serveWaiting();
    }
  }

  #refusal(what: string): ServiceError {
    return unavailable(`The server ${what} the request body, within ${this.#limit} bytes for all (limits.memoryBytes)`);
  }

  /** A body that is larger than the whole limit goes on when it is nearly alone. */
  #hasRoom(others: number, bytes: number): boolean {
    return bytes > this.#limit ? others <= this.#limit / 4 : others + bytes <= this.#limit;
  }

  #tryToGrant(account: Account, bytes: number): boolean {
    const others = this.#reserved - account.reserved;
    const fits =
      account === this.#overdrawn ||
      others + bytes <= this.#limit ||
      (bytes <= SMALL_BYTES &&
        others - (this.#overdrawn?.reserved ?? 0) + bytes <=
          this.#limit + Math.max(this.#limit / 4, LEAST_MARGIN_BYTES));
    if (!fits) {
      const byOtherWaiting = this.#reservedByWaiting - (account.wish ? account.reserved : 0);
      if (this.#overdrawn || !this.#hasRoom(others - byOtherWaiting, bytes)) return false;
      this.#overdrawn = account;
    }
    const listeners = this.#endWait(account);
    this.#setReserved(account, bytes);
    for (const listener of listeners) queueMicrotask(listener);
    return true;
  }

  #serveWaiting(): void {
    for (const account of [...this.#waiting].reverse()) if (account.wish) this.#tryToGrant(account, account.wish.bytes);
  }

  #endWait(account: Account): Iterable<() => void> {
    const { wish } = account;
    if (!wish) return [];
    account.wish = null;
    this.#waiting.delete(account);
    this.#reservedByWaiting -= account.reserved;
    return wish.listeners;
  }

  #setReserved(account: Account, bytes: number): void {
    this.#reserved += bytes - account.reserved;
    account.reserved = bytes;
    if (bytes > 0) this.#holding.add(account);
    else this.#holding.delete(account);
    if (this.#reserved <= this.#limit || this.#overdrawn?.reserved === 0) this.#overdrawn = null;
  }
}

function isSlow(account: Account, now: number): boolean {
  const progress = account.wish ? null : account.holder.progress();
  const { pace } = account;
  if (progress !== null && pace && progress - pace.progress < account.reserved * LEAST_PACE) {
    return ++pace.reviews >= PACE_REVIEWS && now - pace.since >= PACE_MILLISECONDS;
  }
  account.pace = progress === null ? null : { progress, since: now, reviews: 0 };
  return false;
}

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
    const wanted = this.#overhead + (isForeseen ? this.#expected : Math.max(2 * content, FREE_BYTES));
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
