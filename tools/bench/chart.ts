// Draws ratios as an SVG bar chart on a logarithmic axis, so that a loss is as long as the same win.

export interface Bar {
  label: string;
  ratio: number;
}

const ROW = 18;
const TOP = 46;
const LABELS = 520;
const PLOT = 400;

function escape(text: string): string {
  return text.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function chart(bars: Bar[]): string {
  const powers = [
    1,
    ...bars.map(({ ratio }) => ratio),
  ].map(Math.log2);
  const low = Math.floor(Math.min(...powers));
  const high = Math.ceil(Math.max(...powers));
  const x = (ratio: number) =>
    Math.round(LABELS + (Math.log2(ratio) - low) / (high - low) * PLOT);
  const [width, height] = [LABELS + PLOT + 50, TOP + bars.length * ROW + 8];

  const axis = Array.from(
    { length: high - low + 1 },
    (_, index) => 2 ** (low + index),
  ).map((ratio) =>
    `<path d="M${x(ratio)} ${TOP - 4}V${height - 8}" stroke="${
      ratio === 1 ? "#444" : "#e2e2e2"
    }"/>` +
    `<text x="${x(ratio)}" y="${TOP - 9}" text-anchor="middle">${ratio}×</text>`
  );
  const rows = bars.map(({ label, ratio }, index) => {
    const y = TOP + index * ROW;
    const [from, to] = [Math.min(x(1), x(ratio)), Math.max(x(1), x(ratio))];
    return `<text x="${LABELS - 10}" y="${y + 11}" text-anchor="end">${
      escape(label)
    }</text>` +
      `<rect x="${from}" y="${y + 1}" width="${to - from}" height="12" fill="${
        ratio < 1 ? "#d9762b" : "#3b82c4"
      }"/>` +
      `<text x="${to + 5}" y="${y + 11}">${ratio.toFixed(2)}</text>`;
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="11">`,
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    `<text x="${
      width / 2
    }" y="17" text-anchor="middle" font-size="13">The fastest peer's time over ours, on Deno unless marked. Right of 1× is faster.</text>`,
    ...axis,
    ...rows,
    "</svg>\n",
  ].join("\n");
}
