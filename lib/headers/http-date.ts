// Dates that name their month in English, as HTTP's do (RFC 9110, 5.6.7).

const MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const SPELLINGS = [
  // HTTP's usual form, RFC 850's, and e-mail's, which has an offset.
  /^(?:[a-z]+, )?(?<day>\d\d?)[ -](?<month>\w{3})[ -](?<year>\d{4}|\d\d) (?<time>[\d:]{8}) (?:GMT|UTC?|(?<offset>[ +-]\d{4}))$/i,
  // C's asctime, which HTTP takes to be in UTC.
  /^[a-z]{3} (?<month>\w{3}) {1,2}(?<day>\d\d?) (?<time>[\d:]{8}) (?<year>\d{4})$/i,
  // Java's `Date.toString()` and Unix's `date` on a machine in UTC, and the same with an offset.
  /^[a-z]{3} (?<month>\w{3}) {1,2}(?<day>\d\d?) (?<time>[\d:]{8}) (?:GMT|UTC|(?<offset>[ +-]\d{4})) (?<year>\d{4})$/i,
  // JavaScript's `String(date)`, which `FormData` and `URLSearchParams` make of a date.
  /^[a-z]{3} (?<month>\w{3}) (?<day>\d\d) (?<year>\d{4}) (?<time>[\d:]{8}) GMT(?<offset>[ +-]\d{4})(?: \(.*\))?$/i,
];

/** Respells such a date as RFC 3339, without checking its numbers. Gives `null` for any other text. */
export function httpDateToIso(text: string): string | null {
  for (const spelling of SPELLINGS) {
    const fields = spelling.exec(text)?.groups;
    const month = fields ? MONTHS.indexOf(fields.month.toLowerCase()) + 1 : 0;
    if (!fields || month === 0) continue;
    const { day, year, time, offset = "Z" } = fields;
    const century = year.length === 4 ? "" : year < "50" ? "20" : "19";
    // A blank is a plus that a query has not escaped.
    return `${century}${year}-${String(month).padStart(2, "0")}-${day.padStart(2, "0")}T${time}${offset.replace(" ", "+")}`;
  }
  return null;
}
