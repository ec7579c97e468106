import { badOutput } from "../../errors.js";

const DATE_TIME =
  /^(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:(Z)|([+-])(\d\d)(?::?(\d\d))?)?)?$/i;
const DAY_MILLISECONDS = 86_400_000;
const zoneFormats = new Map<string, Intl.DateTimeFormat>();

/**
 * Reads RFC 3339, or Genero's `YYYY-MM-DD[ hh:mm[:ss[.f]]]`. Text without an offset is in `timeZone`, else UTC.
 * Gives `null` for anything else, and for a day that the calendar lacks, which `Date` would roll over.
 */
export function parseDate(text: string, timeZone?: string): Date | null {
  const match = DATE_TIME.exec(text);
  if (!match) return null;
  const [year, month, day, hour, minute, second] = match.slice(1, 7).map((digits) => Number(digits ?? 0));
  const [fraction = "", utc, sign, offsetHours = "0", offsetMinutes = "0"] = match.slice(7) as (string | undefined)[];
  if (hour > 23 || minute > 59 || second > 60 || Number(offsetHours) > 23 || Number(offsetMinutes) > 59) return null;

  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  if (date.getUTCMonth() !== month - 1) return null;
  const wallClock = date.setUTCHours(hour, minute, second, Number(fraction.slice(0, 3).padEnd(3, "0")));
  if (sign) return new Date(wallClock - offsetOf(sign, offsetHours, offsetMinutes));
  return utc || timeZone === undefined ? date : new Date(instantIn(timeZone, wallClock));
}

/** Writes RFC 3339, in UTC. */
export function formatDate(date: Date): string {
  const year = date.getUTCFullYear();
  if (year >= 0 && year <= 9999) return date.toISOString();
  throw badOutput("the date is invalid, or outside the years 0000 to 9999");
}

function offsetOf(sign: string, hours: string, minutes: string, seconds = "0"): number {
  return (sign === "-" ? -1000 : 1000) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
}

/** A time that the clocks show twice is the earlier one; one that they skip takes the offset before the change. */
function instantIn(timeZone: string, wallClock: number): number {
  const before = zoneOffset(timeZone, wallClock - DAY_MILLISECONDS);
  const after = zoneOffset(timeZone, wallClock + DAY_MILLISECONDS);
  return wallClock - ([before, after].find((offset) => zoneOffset(timeZone, wallClock - offset) === offset) ?? before);
}

function zoneOffset(timeZone: string, instant: number): number {
  let format = zoneFormats.get(timeZone);
  if (!format)
    zoneFormats.set(timeZone, (format = new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" })));
  const match = /GMT([+-])(\d\d):(\d\d)(?::(\d\d))?/.exec(format.format(instant));
  return match ? offsetOf(match[1], match[2], match[3], match[4]) : 0;
}
