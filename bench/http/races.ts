// Who runs which work, and what is expected of the ratios.
import { FORM, GET_USER, HELLO, POST_USER, upload, type Work } from "./work.js";

export interface Contestant {
  readonly name: string;
  /** A file in servers/. */
  readonly program: string;
  readonly env?: Record<string, string>;
  /** What it serves before any race. Code that has met only one kind of request runs unlike that of a real server. */
  readonly primers: readonly Work[];
}

export interface Comparison {
  readonly ours: Contestant;
  /** The fastest of these counts. */
  readonly against: readonly Contestant[];
  readonly target?: number;
}

export interface Race {
  readonly title: string;
  /** `busy` keeps connections busy for a time, `batch` times a set number of requests, and `start` a new process. */
  readonly kind: "busy" | "batch" | "start";
  readonly work: Work;
  readonly connections: number;
  readonly contestants: readonly Contestant[];
  readonly comparisons: readonly Comparison[];
  /** For work whose one turn takes long. */
  readonly mostRounds?: number;
}

const MIXED = [GET_USER, POST_USER, FORM, upload(100_000)];
const rest = (name: string, env: Contestant["env"] = {}): Contestant => ({
  name,
  program: "rest",
  env,
  primers: MIXED,
});
const peer = (name: string): Contestant => ({ name, program: name.toLowerCase(), primers: [HELLO, ...MIXED] });
const minimal = (contestant: Contestant): Contestant => ({ ...contestant, env: { MINIMAL: "1" }, primers: [] });

const LOOP: Contestant = { name: "Our loop", program: "loop", primers: [] };
const BARE: Contestant = { name: "node:http", program: "bare", primers: [] };
const [REST, DICER, SCANNER] = [rest("Our REST"), rest("Ours, dicer"), rest("Ours, scanner", { PARSER: "scanner" })];
const [FEW, MANY] = [rest("10 operations", { OPERATIONS: "10" }), rest("1,000 operations", { OPERATIONS: "1000" })];
const [FASTIFY, HONO, EXPRESS] = ["Fastify", "Hono", "Express"].map(peer);
const PEERS = [FASTIFY, HONO, EXPRESS];

function race(
  title: string,
  kind: Race["kind"],
  work: Work,
  connections: number,
  comparisons: Comparison[],
  others: Contestant[] = [],
): Race {
  const contestants = [
    ...new Set([...comparisons.map(({ ours }) => ours), ...comparisons.flatMap(({ against }) => against), ...others]),
  ];
  return { title, kind, work, connections, contestants, comparisons };
}

const versus = (ours: Contestant, against: Contestant | Contestant[], target?: number): Comparison => ({
  ours,
  against: [against].flat(),
  target,
});

const LARGE = upload(100_000_000);
// Hono holds a whole upload in memory, several times over, so it sits out the race with 64 of them.
const STREAMING_PEERS = [FASTIFY, EXPRESS];

export const RACES: readonly Race[] = [
  race("Loop, JSON GET", "busy", HELLO, 64, [versus(LOOP, BARE, 1.15)], PEERS),
  race("REST GET", "busy", GET_USER, 64, [versus(REST, FASTIFY, 1.2)], PEERS),
  race("REST POST", "busy", POST_USER, 64, [versus(REST, FASTIFY, 1.2)], PEERS),
  race("Loop, JSON GET, one connection", "busy", HELLO, 1, [versus(LOOP, FASTIFY, 0.9), versus(LOOP, BARE)]),
  race("REST GET, one connection", "busy", GET_USER, 1, [versus(REST, FASTIFY, 0.9)]),
  race("REST POST, one connection", "busy", POST_USER, 1, [versus(REST, FASTIFY, 0.9)]),
  race("Form of 20 fields", "busy", FORM, 64, [versus(DICER, FASTIFY, 1), versus(SCANNER, FASTIFY, 2)], PEERS),
  race("100 MB upload, one at a time", "batch", LARGE, 1, [versus(SCANNER, PEERS, 1), versus(DICER, PEERS)]),
  {
    ...race("100 MB upload, 64 at once, 3 rounds", "batch", LARGE, 64, [
      versus(SCANNER, STREAMING_PEERS, 1),
      versus(DICER, STREAMING_PEERS),
    ]),
    mostRounds: 3,
  },
  race("REST GET among many operations", "busy", GET_USER, 64, [versus(MANY, FEW, 0.95)]),
  race("Start to first answer", "start", GET_USER, 1, [versus(minimal(REST), minimal(FASTIFY), 1)]),
];
