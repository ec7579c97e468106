// `limits.memoryBytes`: what all requests together hold of their bodies.
//
// A body's first 16 KiB cost nothing, since Node buffers as much anyway. To go on, it reserves its whole declared
// length, so that it never has to wait half-read; without a length, it reserves twice what it has. A body that finds no
// room waits, unread. Four rules keep any set of bodies from locking the others out:
// - Small reservations have a margin of their own above the limit.
// - When the only obstacle is what other waiting bodies hold, one body at a time may finish above the limit.
// - While bodies wait, a sender that is slow to fill its reservation loses the unused part, and then gets 503.
// - Room goes to the latest to ask, so a newcomer does not stand behind a crowd of stalled bodies.
import type { ServiceError } from "../../errors.js";
import { unavailable } from "../problem.js";

const SMALL_BYTES = 512 * 1024;
const LEAST_MARGIN_BYTES = 4 * SMALL_BYTES;
/** What a waiting body holds all the same, in chunks that Node has read ahead. Their number is therefore bounded too. */
const READ_AHEAD_BYTES = 128 * 1024;
const LEAST_WAITING_PLACES = 1000;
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

/** The record that the budget keeps of a share. */
export interface Account {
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
  readonly #waitingPlaces: number;
  readonly #holding = new Set<Account>();
  readonly #waiting = new Set<Account>();
  #reserved = 0;
  #reservedByWaiting = 0;
  #overdrawn: Account | null = null;

  constructor(limit: number) {
    this.#limit = limit;
    this.#waitingPlaces = Math.max(limit / READ_AHEAD_BYTES, LEAST_WAITING_PLACES);
  }

  /** Raises a reservation, or says false and calls `onGranted` later. */
  reserve(account: Account, bytes: number, onGranted: () => void): boolean {
    if (!account.wish) {
      if (this.#tryToGrant(account, bytes)) return true;
      account.wish = { bytes, since: null, listeners: new Set() };
      this.#waiting.add(account);
      this.#reservedByWaiting += account.reserved;
      // One body more among the waiting may leave another with no obstacle but them.
      if (account.reserved > 0) this.#serveSoon();
      if (this.#waiting.size > this.#waitingPlaces) queueMicrotask(() => this.#refuseSurplus());
    }
    account.wish.listeners.add(onGranted);
    return false;
  }

  /** Lowers a reservation to what is used, and ends its wait. */
  trim(account: Account): void {
    const listeners = this.#endWait(account);
    this.#setReserved(account, Math.min(account.reserved, account.used));
    for (const listener of listeners) listener();
    if (this.#waiting.size > 0) this.#serveSoon();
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

  #refuseSurplus(): void {
    for (const { holder } of this.#waiting) {
      if (this.#waiting.size <= this.#waitingPlaces) return;
      holder.refuse(this.#refusal("had no room for"));
    }
  }

  /** Later, so that no request's reads run in the middle of another's. */
  #serveSoon(): void {
    queueMicrotask(() => this.#serveWaiting());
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
