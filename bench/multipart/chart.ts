import type { Race } from "./race.js";
import { formatSpeed, type Report } from "./report.js";

const PANEL_WIDTH = 440;
const LABEL_WIDTH = 150;
const LONGEST_BAR = 215;
const ROW_HEIGHT = 19;
const MARGIN = 20;
const COLOURS = { ours: "#0b62c4", peer: "#8c959f", yardstick: "#d8dee4" };
const LEGEND = { ours: "This library", peer: "Peers", yardstick: "A search alone, which parses nothing" };

/** An SVG with a panel of bars for each body in the standard variant, each panel to its own scale. */
export function drawChart({ races, node, machine, rounds }: Report): string {
  const shown = races.filter(({ variant }) => variant === "Standard");
  const panelHeight = 44 + ROW_HEIGHT * Math.max(...shown.map(({ scores }) => scores.length));
  const notes = [
    `MB/s, median of ${rounds} rounds; longer is faster.`,
    "Each panel has its own scale.",
    `Node ${node}`,
    machine,
  ];
  const panels = [...shown.map(drawPanel), drawLegend(notes)].map((panel, index) => {
    const [left, top] = [MARGIN + (index % 2) * PANEL_WIDTH, MARGIN + Math.floor(index / 2) * panelHeight];
    return `<g transform="translate(${left} ${top})">\n${panel}\n</g>`;
  });
  const [width, height] = [MARGIN + 2 * PANEL_WIDTH, MARGIN + Math.ceil(panels.length / 2) * panelHeight];
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}"`,
    ` role="img" font-family="system-ui, sans-serif" font-size="12" fill="#1f2328">`,
    `<title>Multipart parsing speed by body and parser</title>`,
    `<rect width="100%" height="100%" fill="#fff"/>`,
    ...panels,
    "</svg>\n",
  ].join("\n");
}

function drawPanel({ workload, scores }: Race): string {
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
  return [`<text y="12" font-size="14" font-weight="600">${escapeText(workload)}</text>`, ...bars].join("\n");
}

function drawLegend(notes: string[]): string {
  const keys = (["ours", "peer", "yardstick"] as const).map(
    (role, row) =>
      `<rect x="40" y="${24 + row * ROW_HEIGHT}" width="14" height="14" fill="${COLOURS[role]}"/>` +
      `<text x="62" y="${35 + row * ROW_HEIGHT}">${LEGEND[role]}</text>`,
  );
  const lines = notes.map((note, row) => `<text x="40" y="${111 + row * ROW_HEIGHT}">${escapeText(note)}</text>`);
  return [...keys, ...lines].join("\n");
}

function escapeText(text: string): string {
  return text.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
}
