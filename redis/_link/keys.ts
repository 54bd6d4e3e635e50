// Every key is `<prefix>:{<kind>:<name>}:<part>`. The braces are a hash tag, so
// that Cluster keeps one structure's keys on one node. Names and parts are
// escaped and hold no brace, so the last `{` of a key ends its prefix, and two
// different keys never meet.

import { invalid } from "../../_internal/check.ts";

const UNSAFE = /[%{}\p{Surrogate}]/gu;

/** Replaces `%`, braces and lone surrogates, which UTF-8 cannot carry, with `%` and four hex digits. */
export function escapeText(text: string): string {
  return text.replace(
    UNSAFE,
    (unit) => `%${unit.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** Undoes {@linkcode escapeText}. */
export function unescapeText(text: string): string {
  if (!text.includes("%")) return text;
  return text.replace(
    /%([0-9a-f]{4})/g,
    (_, hex) => String.fromCharCode(parseInt(hex, 16)),
  );
}

/** Checks a structure's name and prefix, and gives the start of all its keys. */
export function keyStem(
  act: string,
  kind: string,
  name: string,
  prefix = "millrace",
): string {
  if (typeof name !== "string") {
    throw invalid(act, "name must be a string", name);
  }
  // After an empty hash tag, Cluster would scatter the keys.
  if (typeof prefix !== "string" || /^[^{]*\{\}|\p{Surrogate}/u.test(prefix)) {
    const rule = "prefix must be a well-formed string with no empty {}";
    throw invalid(act, rule, prefix, "string");
  }
  return `${prefix}:{${kind}:${escapeText(name)}}:`;
}

/** 96 random bits as 16 URL-safe characters. Not for constructors: workerd forbids randomness at module level. */
export function randomId(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(12));
  return btoa(String.fromCharCode(...bytes))
    .replaceAll("+", "-").replaceAll("/", "_");
}
