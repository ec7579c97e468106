// The instant at which a zone's clocks show a time. Asking `Intl` for an offset takes microseconds, so a zone is asked
// once for each span of two days, and the answers are kept. The spans cover seven centuries, which bounds both the work
// and the memory, whatever dates a body holds.

const DAY = 86_400_000;
/** No zone has changed its offset twice within this time. */
const SPAN = 2 * DAY;
/** No zone changed its offset before this. */
const FIRST_CHANGE = Date.UTC(1800, 0);
/** From here on zones follow yearly rules, and so repeat with the calendar, every 400 years. */
const YEARLY_RULES = Date.UTC(2100, 0);
const CALENDAR_CYCLE = 146_097 * DAY;

class Zone {
  readonly #format: Intl.DateTimeFormat;
  /** The offset at the start of a span, by the span's number. */
  readonly #offsets = new Map<number, number>();
  /** The instant at which the offset changes, for the spans in which it does. */
  readonly #changes = new Map<number, number>();

  constructor(timeZone: string) {
    this.#format = new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset", hour: "numeric" });
  }

  /** How many milliseconds the clocks are ahead of UTC. */
  offsetAt(given: number): number {
    const instant =
      given < YEARLY_RULES ? Math.max(given, FIRST_CHANGE) : YEARLY_RULES + ((given - YEARLY_RULES) % CALENDAR_CYCLE);
    const span = Math.floor(instant / SPAN);
    const first = this.#offsetAtStart(span);
    const last = this.#offsetAtStart(span + 1);
    return first === last || instant < this.#changeIn(span, first) ? first : last;
  }

  #offsetAtStart(span: number): number {
    let offset = this.#offsets.get(span);
    if (offset === undefined) this.#offsets.set(span, (offset = this.#ask(span * SPAN)));
    return offset;
  }

  #changeIn(span: number, first: number): number {
    const known = this.#changes.get(span);
    if (known !== undefined) return known;
    let before = span * SPAN;
    let after = before + SPAN;
    while (after - before > 1) {
      const middle = Math.floor((before + after) / 2);
      if (this.#ask(middle) === first) before = middle;
      else after = middle;
    }
    this.#changes.set(span, after);
    return after;
  }

  #ask(instant: number): number {
    const match = /GMT([+-])(\d\d):(\d\d)(?::(\d\d))?/.exec(this.#format.format(instant));
    if (!match) return 0;
    const [, sign, hours, minutes, seconds = 0] = match;
    return (sign === "-" ? -1000 : 1000) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
  }
}

const zones = new Map<string, Zone>();

/** A time that the clocks show twice is the earlier one; one that they skip takes the offset before the change. */
export function instantIn(timeZone: string, wallClock: number): number {
  let zone = zones.get(timeZone);
  if (!zone) zones.set(timeZone, (zone = new Zone(timeZone)));
  const before = zone.offsetAt(wallClock - DAY);
  const after = zone.offsetAt(wallClock + DAY);
  if (before === after || zone.offsetAt(wallClock - before) === before) return wallClock - before;
  return wallClock - (zone.offsetAt(wallClock - after) === after ? after : before);
}
