import { median } from "../support/statistics.js";
import { times, type Ratio } from "./report.js";

const WIDTH = 860;
const MARGIN = 20;
const BARS_LEFT = 290;
const BARS_TOP = 84;
const LONGEST_BAR = 380;
const ROW_HEIGHT = 24;
const COLOURS = { ahead: "#0b62c4", behind: "#cf4a22" };

const escapeText = (text: string): string => text.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);

/** An SVG with a bar for each ratio, all from zero and on one scale, and a line where the fastest peer stands. */
export function drawChart(ratios: readonly Ratio[], heading: string, note: string): string {
  const unit = Math.floor(LONGEST_BAR / Math.max(1, ...ratios.map(({ rounds }) => median(rounds))));
  const bottom = BARS_TOP + ratios.length * ROW_HEIGHT;
  const bars = ratios.map(({ title, ours, fastest, rounds }, row) => {
    const [top, length] = [BARS_TOP + row * ROW_HEIGHT, Math.round(median(rounds) * unit)];
    const isCompiled = ours.env?.COMPILE === "1";
    const colour = median(rounds) < 1 ? COLOURS.behind : COLOURS.ahead;
    return (
      `<text x="${BARS_LEFT - 8}" y="${top + 12}" text-anchor="end">${isCompiled ? "with z.compile" : escapeText(title)}</text>` +
      `<rect x="${BARS_LEFT}" y="${top}" width="${length}" height="16" fill="${colour}" opacity="${isCompiled ? 0.5 : 1}"/>` +
      `<text x="${BARS_LEFT + Math.max(length, unit) + 6}" y="${top + 12}">${times(rounds)} ${escapeText(fastest.name)}</text>`
    );
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${bottom + MARGIN}" viewBox="0 0 ${WIDTH} ${bottom + MARGIN}"`,
    ` role="img" font-family="system-ui, sans-serif" font-size="12" fill="#1f2328">`,
    `<title>${escapeText(heading)}</title>`,
    `<rect width="100%" height="100%" fill="#fff"/>`,
    `<text x="${MARGIN}" y="28" font-size="14" font-weight="600">${escapeText(heading)}</text>`,
    `<text x="${MARGIN}" y="48">${escapeText(note)}</text>`,
    ...bars,
    `<path d="M${BARS_LEFT + unit} ${BARS_TOP - 6}V${bottom}" stroke="#1f2328" stroke-dasharray="3"/>`,
    `<text x="${BARS_LEFT + unit}" y="${BARS_TOP - 11}" text-anchor="middle">1x: the fastest peer</text>`,
    "</svg>\n",
  ].join("\n");
}
