// Dates to and from text. The calendar is worked out by arithmetic, which takes a fraction of the time of `Date`'s own
// setters and of `toISOString`. The arithmetic counts years from March, so that a leap day is the last of its year.
import { badOutput } from "../../errors.js";
import { httpDateToIso } from "../../headers/http-date.js";
import { instantIn } from "./time-zones.js";

const DAY = 86_400_000;
/** The days from 1 March of the year 0 to 1 January 1970. */
const EPOCH_DAYS = 719_468;
const MONTH_DAYS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
const HYPHEN = 0x2d;
const POINT = 0x2e;
const COLON = 0x3a;
const LETTER_T = 0x54;
const LETTER_Z = 0x5a;

/**
 * What may follow the time: UTC by name, or an offset. A blank in place of the sign is a plus that a query has not
 * escaped. The name that Java puts in brackets, or Go after a blank, adds nothing to the offset.
 */
const ZONE =
  /^ ?(?:Z|UTC|GMT|(?:UTC|GMT)?([+-]| (?=\d\d:?\d\d))(\d\d)(?::?(\d\d))?(?: [a-z]{3,5})?)(?:\[[^\]]+\]){0,2}$/i;

/** ISO 8601 without separators, as calendars and AWS write it. */
const BASIC_FORMAT = /^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)/;

/**
 * Reads RFC 3339, Genero's `YYYY-MM-DD[ hh:mm[:ss[.f]]]`, the variants above, or an HTTP date. Text without an
 * offset is in `timeZone`, else UTC. Gives `null` for anything else, and for a day that the calendar lacks.
 */
export function parseDate(text: string, timeZone?: string): Date | null {
  if (text[4] !== "-" || text[7] !== "-") {
    const respelt = BASIC_FORMAT.test(text) ? text.replace(BASIC_FORMAT, "$1-$2-$3T$4:$5:$6") : httpDateToIso(text);
    return respelt === null ? null : parseDate(respelt, timeZone);
  }
  let time = startOfDay(twoDigits(text, 0) * 100 + twoDigits(text, 2), twoDigits(text, 5), twoDigits(text, 8));
  let end = 10;
  if (text[13] === ":" && (text[10] === "T" || text[10] === " " || text[10] === "t")) {
    const hasSeconds = text[16] === ":";
    const hour = twoDigits(text, 11);
    const minute = twoDigits(text, 14);
    const second = hasSeconds ? twoDigits(text, 17) : 0;
    if (hour > 23 || minute > 59 || second > 60) return null;
    time += hour * 3_600_000 + minute * 60_000 + second * 1000;
    end = hasSeconds ? 19 : 16;
    if (hasSeconds && (text[19] === "." || text[19] === ",") && digit(text, 20) >= 0) {
      for (end = 20; digit(text, end) >= 0; end++) {
        if (end < 23) time += digit(text, end) * (end === 20 ? 100 : end === 21 ? 10 : 1);
      }
    }
  } else if (text[10] === " " && !/^ (?:UTC|GMT)$/i.test(text.slice(10))) return null;
  if (Number.isNaN(time)) return null;

  if (end === text.length - 1 && text[end] === "Z") return new Date(time);
  if (end === text.length || (end === text.length - 1 && text[end] === " ")) {
    return new Date(timeZone === undefined ? time : instantIn(timeZone, time));
  }
  const zone = ZONE.exec(text.slice(end));
  if (!zone) return null;
  const hours = Number(zone[2] ?? 0);
  const minutes = Number(zone[3] ?? 0);
  if (hours > 23 || minutes > 59) return null;
  return new Date(time - (zone[1] === "-" ? -60_000 : 60_000) * (hours * 60 + minutes));
}

/** `NaN` for any other character, and past the end. It spreads through the sums that it enters. */
function digit(text: string, position: number): number {
  const value = position < text.length ? text.charCodeAt(position) - 0x30 : -1;
  return value >= 0 && value <= 9 ? value : NaN;
}

function twoDigits(text: string, position: number): number {
  return digit(text, position) * 10 + digit(text, position + 1);
}

/** `NaN` for a day that the calendar lacks. */
function startOfDay(year: number, month: number, day: number): number {
  const hasLeapDay = month === 2 && year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  if (!(month >= 1 && month <= 12 && day >= 1 && day <= (hasLeapDay ? 29 : MONTH_DAYS[month - 1]))) return NaN;
  const days = month > 2 ? daysBefore(year, month - 3) : daysBefore(year - 1, month + 9);
  return (days + day - 1 - EPOCH_DAYS) * DAY;
}

/** The days from 1 March of the year 0 to the start of a month, where March is month 0. */
function daysBefore(year: number, month: number): number {
  const leapDays = Math.floor(year / 4) - Math.floor(year / 100) + Math.floor(year / 400);
  return year * 365 + leapDays + Math.floor((153 * month + 2) / 5);
}

/** Writes RFC 3339 in UTC, exactly as `toISOString` does. */
export function formatDate(date: Date): string {
  const time = date.getTime();
  const sinceEpoch = Math.floor(time / DAY);
  const days = sinceEpoch + EPOCH_DAYS;
  // The estimate is the year itself or the one after.
  let year = Math.floor((days + 2) / 365.2425);
  if (daysBefore(year, 0) > days) year--;
  const month = Math.floor((5 * (days - daysBefore(year, 0)) + 2) / 153);
  const day = days - daysBefore(year, month) + 1;
  if (month >= 10) year++;
  if (!(year >= 0 && year <= 9999)) throw badOutput("the date is invalid, or outside the years 0000 to 9999");

  const milliseconds = (time - sinceEpoch * DAY) | 0;
  const seconds = (milliseconds / 1000) | 0;
  const minutes = (seconds / 60) | 0;
  const hours = (minutes / 60) | 0;
  const monthOfYear = ((month + 2) % 12) + 1;
  // One call makes a flat string. Joined pieces would have to be flattened when the answer is written.
  // prettier-ignore
  return String.fromCharCode(
    code(year / 1000), code(year / 100), code(year / 10), code(year), HYPHEN,
    code(monthOfYear / 10), code(monthOfYear), HYPHEN, code(day / 10), code(day), LETTER_T,
    code(hours / 10), code(hours), COLON, code((minutes % 60) / 10), code(minutes), COLON,
    code((seconds % 60) / 10), code(seconds), POINT,
    code(milliseconds / 100), code(milliseconds / 10), code(milliseconds), LETTER_Z,
  );
}

/** The character code of the last digit before a number's point. */
function code(number: number): number {
  return 0x30 + ((number | 0) % 10);
}
