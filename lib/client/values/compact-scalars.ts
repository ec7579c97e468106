// The compact codec's reading of one value from text.
import { fromBase64 } from "../../formats/binary.js";
import type { ReadOptions } from "../../formats/format.js";

const DATE_TIME =
  /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d)?(?:[.,](\d+))?)? ?(?:(Z|UTC|GMT)|([+-]\d\d):?(\d\d)?)?(?:\[.*\])?$/i;
const DAY = 86_400_000;

/** The value of one kind that text spells, or `null`. */
export function readScalar(raw: string, kind: string, { timeZone, roundLargeIntegers }: ReadOptions): unknown {
  const text = raw.trim();
  const isInteger = /^[+-]?\d+$/.test(text);
  if (kind === "string" || kind === "any") return raw;
  if (kind === "date") return readDate(text, timeZone);
  if (kind === "bytes") return fromBase64(text);
  if (kind === "bigint") return isInteger ? BigInt(text) : null;
  if (kind === "boolean") return /^(?:true|1|on)$/i.test(text) || (/^(?:false|0|off)$/i.test(text) ? false : null);
  const isSpelt = kind === "integer" ? isInteger : kind === "number" && /^[\d.e+-]+$/i.test(text);
  const isExact = !isInteger || roundLargeIntegers || Number.isSafeInteger(+text);
  return isSpelt && isExact && Number.isFinite(+text) ? +text : null;
}

/** Reads RFC 3339, Genero's spelling of it, or an HTTP date. */
function readDate(text: string, timeZone: string | undefined): Date | null {
  if (/^\w+, .* GMT$/.test(text) && !Number.isNaN(Date.parse(text))) return new Date(text);
  const [, day, time = "00:00", seconds = ":00", fraction = "", utc, hours, minutes = "00"] =
    DATE_TIME.exec(text) ?? [];
  // `Date` knows no leap second, and rolls over a day that the calendar lacks.
  const minute = new Date(`${day}T${time}Z`);
  if (!minute.toJSON()?.startsWith(day) || seconds > ":60") return null;
  const wallClock = +minute + +seconds.slice(1) * 1000 + +fraction.padEnd(3, "0").slice(0, 3);
  if (hours) return new Date(wallClock - offsetOf(`${hours}:${minutes}`));
  if (utc || !timeZone) return new Date(wallClock);
  // A time that the clocks show twice is the earlier one; one that they skip takes the offset before the change.
  const format = new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" });
  const offsetAt = (instant: number): number => offsetOf(format.format(instant));
  const offsets = [offsetAt(wallClock - DAY), offsetAt(wallClock + DAY)];
  return new Date(wallClock - (offsets.find((offset) => offsetAt(wallClock - offset) === offset) ?? offsets[0]));
}

/** The milliseconds of the offset at the end of a text, or 0. */
function offsetOf(text: string): number {
  const [, sign, hours = 0, minutes = 0, seconds = 0] = /([+-])(\d\d):(\d\d):?(\d\d)?$/.exec(text) ?? [];
  return (sign === "-" ? -1000 : 1000) * (+hours * 3600 + +minutes * 60 + +seconds);
}
