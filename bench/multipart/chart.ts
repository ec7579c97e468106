import type { Race } from "./race.js";
import { formatSpeed, type Report } from "./report.js";
import { MAIN_VARIANTS } from "./workloads.js";

const PANEL_WIDTH = 440;
const LABEL_WIDTH = 150;
const LONGEST_BAR = 215;
const ROW_HEIGHT = 19;
const MARGIN = 20;
const LEGEND_HEIGHT = 76;
const KEY_WIDTH = 120;
const COLOURS = { ours: "#0b62c4", peer: "#8c959f", yardstick: "#d8dee4" };
const LEGEND = { ours: "This library", peer: "Peers", yardstick: "A search alone, which parses nothing" };

/** An SVG with a panel of bars for each body of the main race, its two chunk sizes side by side. */
export function drawChart({ races, node, machine, rounds }: Report): string {
  const isMain = ({ variant }: Race): boolean => MAIN_VARIANTS.some(({ title }) => title === variant);
  const main = races.some(isMain) ? races.filter(isMain) : races;
  const shown = [...new Set(main.map(({ workload }) => workload))].flatMap((title) =>
    main.filter(({ workload }) => workload === title),
  );
  const panelHeight = 44 + ROW_HEIGHT * Math.max(...shown.map(({ scores }) => scores.length));
  const note = `MB/s from one Readable, median of ${rounds} rounds; each panel has its own scale. Node ${node} on ${machine}.`;
  const panels = shown.map((race, index) => {
    const [left, top] = [MARGIN + (index % 2) * PANEL_WIDTH, LEGEND_HEIGHT + Math.floor(index / 2) * panelHeight];
    return `<g transform="translate(${left} ${top})">\n${drawPanel(race)}\n</g>`;
  });
  const [width, height] = [MARGIN + 2 * PANEL_WIDTH, LEGEND_HEIGHT + Math.ceil(panels.length / 2) * panelHeight];
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}"`,
    ` role="img" font-family="system-ui, sans-serif" font-size="12" fill="#1f2328">`,
    `<title>Multipart parsing speed by body and parser</title>`,
    `<rect width="100%" height="100%" fill="#fff"/>`,
    drawLegend(note),
    ...panels,
    "</svg>\n",
  ].join("\n");
}

function drawPanel({ workload, variant, scores }: Race): string {
  const sorted = scores.toSorted((left, right) => right.megabytesPerSecond - left.megabytesPerSecond);
  const bars = sorted.map(({ name, role, megabytesPerSecond }, row) => {
    const top = 24 + row * ROW_HEIGHT;
    const length = Math.max(1, Math.round((LONGEST_BAR * megabytesPerSecond) / sorted[0].megabytesPerSecond));
    return (
      `<text x="${LABEL_WIDTH - 8}" y="${top + 11}" text-anchor="end">${escapeText(name)}</text>` +
      `<rect x="${LABEL_WIDTH}" y="${top}" width="${length}" height="14" fill="${COLOURS[role]}"/>` +
      `<text x="${LABEL_WIDTH + length + 6}" y="${top + 11}">${formatSpeed(megabytesPerSecond)}</text>`
    );
  });
  return [
    `<text y="12" font-size="14" font-weight="600">${escapeText(`${workload}, ${variant}`)}</text>`,
    ...bars,
  ].join("\n");
}

function drawLegend(note: string): string {
  const keys = (["ours", "peer", "yardstick"] as const).map(
    (role, column) =>
      `<rect x="${MARGIN + column * KEY_WIDTH}" y="16" width="14" height="14" fill="${COLOURS[role]}"/>` +
      `<text x="${MARGIN + column * KEY_WIDTH + 20}" y="27">${LEGEND[role]}</text>`,
  );
  return [...keys, `<text x="${MARGIN}" y="51">${escapeText(note)}</text>`].join("\n");
}

function escapeText(text: string): string {
  return text.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
}
