// Who runs which work, and who is compared with whom.
import * as work from "./work.js";

export interface Contestant {
  readonly name: string;
  /** A file in servers/. */
  readonly program: string;
  readonly env?: Record<string, string>;
  /** Another checkout, whose build of the library takes the place of this one's. */
  readonly checkout?: string;
}

export interface Comparison {
  readonly ours: Contestant;
  /** The fastest of these counts. */
  readonly against: readonly Contestant[];
}

export interface Race {
  /** What `--only` knows it by. */
  readonly key: string;
  readonly title: string;
  /** `busy` keeps connections busy for a time, `upload` times whole requests, and `start` a new process. */
  readonly kind: "busy" | "upload" | "start";
  readonly work: work.Work;
  readonly connections: number;
  /** What every contestant serves first. Code that has met only one kind of request runs unlike that of a real server. */
  readonly primers: readonly work.Work[];
  readonly comparisons: readonly Comparison[];
  /** Contestants that are timed, but are in no ratio. */
  readonly others: readonly Contestant[];
  /** The shortest turn, for work so heavy that the connections take a while to get going. */
  readonly leastSeconds: number;
  /** Such work has a third of the rounds. */
  readonly isSlow: boolean;
}

const variant = (base: Contestant, name: string, env: Contestant["env"]): Contestant => ({ ...base, name, env });
const compiled = (base: Contestant): Contestant => variant(base, `${base.name}, z.compile`, { COMPILE: "1" });
const minimal = (base: Contestant): Contestant => variant(base, base.name, { MINIMAL: "1" });
const versus = (ours: Contestant, ...against: Contestant[]): Comparison => ({ ours, against });

const OURS: Contestant = { name: "Ours", program: "rest" };
const LOOP: Contestant = { name: "Our loop", program: "loop" };
const BARE: Contestant = { name: "node:http", program: "bare" };
const [FASTIFY, HONO, EXPRESS] = ["Fastify", "Hono", "Express"].map((name) => ({ name, program: name.toLowerCase() }));
const BATCHED = variant(BARE, "node:http, batched", { BATCH: "1" });
const PARSERS = [variant(OURS, "Ours, dicer", {}), variant(OURS, "Ours, scanner", { PARSER: "scanner" })];
const FEW = variant(OURS, "10 operations", { OPERATIONS: "10" });
const MANY = variant(OURS, "1,000 operations", { OPERATIONS: "1000" });

const PLAIN = [versus(OURS, FASTIFY, HONO)];
const ALSO_COMPILED = [...PLAIN, versus(compiled(OURS), FASTIFY, compiled(HONO))];
const eachParser = (...peers: Contestant[]): Comparison[] => PARSERS.map((ours) => versus(ours, ...peers));

const PRIMERS = [
  work.RECORD,
  work.LIST_OUT,
  work.LIST_IN,
  work.NOT_FOUND,
  work.BAD_INPUT,
  work.UNKNOWN_PATH,
  work.QUERY,
  work.SMALL_FILE,
  work.GET_USER,
  work.POST_USER,
  work.FORM,
  work.upload(100_000),
];
const LARGE_UPLOAD = work.upload(100_000_000);

function race(key: string, title: string, task: work.Work, comparisons: Comparison[], rest?: Partial<Race>): Race {
  const usual = {
    kind: "busy",
    connections: 64,
    primers: PRIMERS,
    others: [],
    leastSeconds: 0,
    isSlow: false,
  } as const;
  return { key, title, work: task, comparisons, ...usual, ...rest };
}

/** What services do all day, asked for with a browser's headers. */
export const EVERYDAY: readonly Race[] = [
  race("record", "One record, from a handler that awaits", work.RECORD, PLAIN),
  race("list-out", "A list of 100 records out", work.LIST_OUT, ALSO_COMPILED, { leastSeconds: 1 }),
  race("list-in", "The same list in", work.LIST_IN, ALSO_COMPILED, { leastSeconds: 1 }),
  // Only ours throws. The peers answer from the handler, which is their faster way.
  race("thrown", "A declared 404, thrown", work.NOT_FOUND, PLAIN),
  race("bad-input", "Bad input", work.BAD_INPUT, PLAIN),
  race("unknown-path", "An unknown path", work.UNKNOWN_PATH, PLAIN),
  race("record-1", "One record, one connection", work.RECORD, PLAIN, { connections: 1 }),
  race("query", "Five query values", work.QUERY, PLAIN),
  race("small-file", "A 20 KB file out", work.SMALL_FILE, PLAIN),
  race("large-file", "A 20 MB file out", work.LARGE_FILE, PLAIN, { leastSeconds: 3, isSlow: true }),
  race("small-upload", "A 20 KB file in", work.fromBrowser(work.upload(20_000)), PLAIN),
  // Hono holds a whole upload in memory, several times over, so it sits out the races with 64 large ones.
  race("large-upload", "A 20 MB file in", work.fromBrowser(work.upload(20_000_000)), [versus(OURS, FASTIFY)], {
    kind: "upload",
    isSlow: true,
  }),
];

const LOOP_COMPARISONS = [versus(LOOP, FASTIFY, HONO), versus(LOOP, BARE)];

export const RACES: readonly Race[] = [
  ...EVERYDAY,
  // A loop and bare node:http have just the one answer, so nobody is primed for these.
  race("loop", "Loop, JSON GET", work.HELLO, [...LOOP_COMPARISONS, versus(LOOP, BATCHED)], {
    primers: [],
    others: [EXPRESS],
  }),
  race("loop-1", "Loop, JSON GET, one connection", work.HELLO, LOOP_COMPARISONS, { primers: [], connections: 1 }),
  race("get", "Small REST GET", work.GET_USER, PLAIN, { others: [EXPRESS] }),
  race("get-1", "Small REST GET, one connection", work.GET_USER, PLAIN, { connections: 1 }),
  race("post", "Small REST POST", work.POST_USER, PLAIN, { others: [EXPRESS] }),
  race("post-1", "Small REST POST, one connection", work.POST_USER, PLAIN, { connections: 1 }),
  race("form", "Form of 20 fields", work.FORM, eachParser(FASTIFY, HONO), { others: [EXPRESS] }),
  race("upload-1", "100 MB upload, one at a time", LARGE_UPLOAD, eachParser(FASTIFY, EXPRESS), {
    kind: "upload",
    connections: 1,
    others: [HONO],
  }),
  race("upload-64", "100 MB upload, 64 at once", LARGE_UPLOAD, eachParser(FASTIFY, EXPRESS), {
    kind: "upload",
    isSlow: true,
  }),
  race("operations", "Small REST GET among many operations", work.GET_USER, [versus(MANY, FEW)]),
  race("start", "Start to first answer", work.GET_USER, [versus(minimal(OURS), minimal(FASTIFY))], { kind: "start" }),
];

export function contestantsOf({ comparisons, others }: Race): Contestant[] {
  const ours = comparisons.map((comparison) => comparison.ours);
  return [...new Set([...ours, ...comparisons.flatMap(({ against }) => against), ...others])];
}

/** The race without the contestants of those names, and without the ratios that need them. */
export function without(names: RegExp, race: Race): Race {
  const stays = ({ name }: Contestant): boolean => !names.test(name);
  const comparisons = race.comparisons
    .map(({ ours, against }) => versus(ours, ...against.filter(stays)))
    .filter(({ ours, against }) => stays(ours) && against.length > 0);
  return { ...race, comparisons, others: race.others.filter(stays) };
}

/** The race with one more ratio: our first contestant against itself on the library of another checkout. */
export function withBaseline(checkout: string, race: Race): Race {
  const [ours] = contestantsOf(race);
  return { ...race, comparisons: [...race.comparisons, versus(ours, { ...ours, name: "Baseline", checkout })] };
}
