import { invalid } from "../../_internal/check.ts";

/**
 * How a duration is written. `"clock"` gives `01:02:03.456`, with hours past
 * 24. `"short"` gives `456ms`, `3.45s`, `1m23s` or `1h2m3s`.
 */
export type DurationStyle = "clock" | "short";

/** Writes a duration of `ms` milliseconds. What the style has no digit for is cut off, not rounded. */
export function formatDuration(
  ms: number,
  style: DurationStyle = "clock",
): string {
  const act = "format duration";
  if (typeof ms !== "number" || !(ms >= 0 && ms <= Number.MAX_SAFE_INTEGER)) {
    throw invalid(act, "ms must be a number from 0 to 2^53 - 1", ms, "number");
  }
  const whole = Math.floor(ms);
  const hours = Math.floor(whole / 3_600_000);
  const minutes = Math.floor(whole / 60_000) % 60;
  const seconds = Math.floor(whole / 1000) % 60;
  if (style === "clock") {
    const time = [hours, minutes, seconds].map((part) => pad(part, 2));
    return `${time.join(":")}.${pad(whole % 1000, 3)}`;
  }
  if (style !== "short") {
    throw invalid(act, 'style must be "clock" or "short"', style, "string");
  }
  if (hours > 0) return `${hours}h${minutes}m${seconds}s`;
  if (minutes > 0) return `${minutes}m${seconds}s`;
  return seconds > 0 ? `${Math.floor(whole / 10) / 100}s` : `${whole}ms`;
}

function pad(value: number, width: number): string {
  return String(value).padStart(width, "0");
}
