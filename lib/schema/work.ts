// Counts a validator's work on a body against `limits.values`. What a value costs to check depends on its schema: a
// number may be tried against ten options of a union, and `{}` may grow into thirty defaults. So a body that was cheap
// to parse can still be too costly to check, and gets the same 413.
import { tooLarge, type ServiceError } from "../errors.js";

/** What each step of a check counts for. One stands for the time and memory of parsing one value. */
export const WORK = {
  /** An item, a declared member whether present or not, or a constraint such as a minimum. */
  step: 0.25,
  /** A member that a default may fill. */
  defaultedMember: 1.25,
  /** A list, a dictionary or a recursive record. */
  container: 1.5,
  /** A list that is copied item by item, which reserves room for 17 of them. */
  grownList: 3,
  /** An issue that Zod notes, and drops when another option of a union fits. */
  notedIssue: 2,
  /** An issue whose message Zod makes, even if a union or a `catch` then drops it. */
  wordedIssue: 24,
  /** Any issue of Valibot's. */
  valibotIssue: 2,
  /** A refinement or a transform. */
  callback: 2,
  /** A result that is remembered, so that the options of a recursive union need not each check the value again. */
  rememberedResult: 5,
  /** A value whose check waits for a promise, and holds memory until all the others have started. */
  promise: 75,
  /** A record that has such a value, besides the value. */
  waitingRecord: 20,
} as const;

export function tooCostly(limit: number): ServiceError {
  return tooLarge(`Checking the body against its schema takes more than the limit of ${limit} values (limits.values)`);
}
