// Bodies built to make a parser slow. If its time is linear, a byte costs the same in a body eight times the size.
import { readMultipart, type MultipartParser } from "http-service-engine";
import { median, medianRatio } from "../support/statistics.js";
import { split, STANDARD } from "./workloads.js";

/** How one parser did on one hostile body. */
export interface Scaling {
  attack: string;
  parser: MultipartParser;
  megabytesPerSecond: number;
  /** A byte's cost in the large body over its cost in the small one: 1 is linear, 8 is quadratic. */
  growth: number;
}

interface Attack {
  title: string;
  boundary: string;
  /** Repeated to fill the body. */
  pattern: string;
  headers?: string;
  chunkBytes?: number;
  smallBytes?: number;
  /** dicer refuses a line that starts like a delimiter. */
  scannerOnly?: boolean;
}

const { boundary } = STANDARD;
/** A turn repeats its body for this long, or a small body's fixed costs would hide growth. */
const TURN_MILLISECONDS = 15;
const LIMITS = { parts: Infinity };
const ATTACKS: Attack[] = [
  // Without a CR now and then, the scanner would skip these two unsearched.
  { title: "Hyphens, under a boundary of 70 hyphens", boundary: "-".repeat(70), pattern: `\r${"-".repeat(4000)}` },
  { title: "One letter, under a boundary of 250 of it", boundary: "a".repeat(250), pattern: `\r${"a".repeat(4000)}` },
  { title: "Only CR", boundary, pattern: "\r" },
  { title: "Only CRLF, under a boundary of one letter", boundary: "b", pattern: "\r\n" },
  { title: "Misses in mid-delimiter", boundary, pattern: `\r\n--${boundary.replace("7", "!")}` },
  { title: "Lines that start like a delimiter", boundary, pattern: `\r\n--${boundary}!`, scannerOnly: true },
  { title: "The same, with 900 blanks", boundary, pattern: `\r\n--${boundary}${" ".repeat(900)}!`, scannerOnly: true },
  {
    title: "Near misses, a byte at a time",
    boundary,
    pattern: `\r\n--${boundary.slice(0, -1)}!`,
    chunkBytes: 1,
    smallBytes: 20_000,
  },
  {
    title: "Names full of quotes and blanks",
    boundary,
    pattern: `\r\n--${boundary}\r\nContent-Disposition: form-data; name="${'"   \\'.repeat(3000)}\r\n\r\nx`,
  },
  {
    title: "Quoted-printable blanks",
    boundary,
    headers: "Content-Transfer-Encoding: quoted-printable\r\n",
    pattern: `=${" ".repeat(900)}x`,
  },
];

/** Times every attack on both parsers. */
export async function measureScaling(onProgress: (step: string) => void): Promise<Scaling[]> {
  const results: Scaling[] = [];
  for (const attack of ATTACKS) {
    onProgress(attack.title);
    const { smallBytes = 500_000 } = attack;
    const [small, large] = [build(attack, smallBytes), build(attack, 8 * smallBytes)];
    for (const parser of attack.scannerOnly ? (["scanner"] as const) : (["scanner", "dicer"] as const)) {
      const smallSpeeds: number[] = [];
      const largeSpeeds: number[] = [];
      for (let round = 0; round < 7; round++) {
        smallSpeeds.push(await time(small, attack.boundary, parser));
        largeSpeeds.push(await time(large, attack.boundary, parser));
      }
      const growth = medianRatio(smallSpeeds, largeSpeeds);
      results.push({ attack: attack.title, parser, megabytesPerSecond: median(largeSpeeds), growth });
    }
  }
  return results;
}

function build({ boundary, pattern, headers = "", chunkBytes = STANDARD.chunkBytes }: Attack, size: number): Buffer[] {
  const content = pattern.repeat(Math.ceil(size / pattern.length));
  return split(Buffer.from(`--${boundary}\r\n${headers}\r\nx${content}\r\n--${boundary}--\r\n`), chunkBytes);
}

async function time(chunks: Buffer[], boundary: string, parser: MultipartParser): Promise<number> {
  const size = chunks.reduce((total, chunk) => total + chunk.length, 0);
  const start = performance.now();
  let bodies = 0;
  do {
    for await (const part of readMultipart(chunks, `multipart/mixed; boundary=${boundary}`, {
      parser,
      limits: LIMITS,
    })) {
      for await (const _ of part);
    }
    bodies++;
  } while (performance.now() - start < TURN_MILLISECONDS);
  return (bodies * size) / (performance.now() - start) / 1000;
}
