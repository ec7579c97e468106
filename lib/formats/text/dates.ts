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
const ZERO = 0x30;
const COLON = 0x3a;
const LETTER_T = 0x54;
const LETTER_Z = 0x5a;

/** A date and its time. Where the match ends tells which fields there are, without the cost of captures. */
const DATE_TIME = /\d{4}-\d\d-\d\d(?:[Tt ]\d\d:\d\d(?::\d\d(?:[.,]\d+)?)?)?/y;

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
  DATE_TIME.lastIndex = 0;
  if (!DATE_TIME.test(text)) {
    const respelt = BASIC_FORMAT.test(text) ? text.replace(BASIC_FORMAT, "$1-$2-$3T$4:$5:$6") : httpDateToIso(text);
    return respelt === null ? null : parseDate(respelt, timeZone);
  }
  const end = DATE_TIME.lastIndex;
  let time = startOfDay(twoDigits(text, 0) * 100 + twoDigits(text, 2), twoDigits(text, 5), twoDigits(text, 8));
  if (end > 10) {
    const hour = twoDigits(text, 11);
    const minute = twoDigits(text, 14);
    const second = end > 16 ? twoDigits(text, 17) : 0;
    if (hour > 23 || minute > 59 || second > 60) return null;
    let milliseconds = 0;
    for (let index = 20; index < 23; index++) {
      milliseconds = milliseconds * 10 + (index < end ? text.charCodeAt(index) - ZERO : 0);
    }
    time += hour * 3_600_000 + minute * 60_000 + second * 1000 + milliseconds;
  } else if (text[10] === " " && !/^ (?:UTC|GMT)$/i.test(text.slice(10))) return null;
  if (Number.isNaN(time)) return null;

  if (end === text.length - 1 && text.charCodeAt(end) === LETTER_Z) return new Date(time);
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

function twoDigits(text: string, position: number): number {
  return (text.charCodeAt(position) - ZERO) * 10 + text.charCodeAt(position + 1) - ZERO;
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
  return ZERO + ((number | 0) % 10);
}
