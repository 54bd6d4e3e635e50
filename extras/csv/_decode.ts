// From bytes to text: the one place that decides the encoding.

import { invalid } from "../../_internal/check.ts";
import { CsvParseError } from "./error.ts";

/** What Western text does not hold, when bytes are read as Windows-1252. */
const NOT_WESTERN = [
  // Bytes that the code page leaves undefined.
  /[\x81\x8d\x8f\x90\x9d]/,
  // The UTF-8 of an accented letter, a typographic mark or an emoji: the file mixes encodings.
  /[ÂÃ][^\0-\x7f\xc0-\xff]|â[€‚][^\0-\x7f]|ðŸ/,
  // A word with no ASCII in it, as Cyrillic, Greek and CJK code pages give.
  /([^\0-\x7f\xa0])(?!\1\1)[^\0-\x7f\xa0«»“”‘’„…]{3}/,
  // A capital or a mark inside a word, as accents in Excel's Macintosh and MS-DOS formats give.
  /[a-z][ŠŽŸŒ‚ˆ‡]|[A-Za-z][ŠŽŸŒ‚„ˆ‡][a-z]/,
  // Lead bytes of Shift JIS, beside another high byte.
  /[ƒˆ‰‡†][^\0-\x7f\xa0]|ƒ.ƒ/,
];

/** Requires a label that this runtime's `TextDecoder` knows. */
export function checkEncoding(act: string, encoding: string): void {
  try {
    new TextDecoder(encoding);
  } catch {
    const rule = "encoding must be one that TextDecoder knows";
    throw invalid(act, rule, encoding, "string");
  }
}

/** Decodes by the byte-order mark, or else as `encoding`, or else as the bytes suggest. */
export function decode(
  bytes: Uint8Array,
  encoding: string | undefined,
): string {
  const head = String.fromCharCode(...bytes.subarray(0, 4));
  const isZip = head === "PK\x03\x04" && bytes[5] === 0;
  if (isZip || head === "\xd0\xcf\x11\xe0") {
    const fault = "starts a workbook or archive, not text; save it as CSV";
    throw new CsvParseError(1, fault);
  }
  const known = markedEncoding(head) ?? encoding ?? unmarkedUtf16(bytes);
  try {
    return decodeAs(known ?? "utf-8", bytes, true);
  } catch (error) {
    // By name: under Jest, the decoder's error is of another realm.
    if ((error as Error).name !== "TypeError") throw error;
  }
  if (known !== undefined) {
    const text = decodeAs(known, bytes, false);
    const line = lineAt(text, text.indexOf("\ufffd"));
    throw new CsvParseError(line, `is not valid ${known}`);
  }
  const text = decodeAs("windows-1252", bytes, false);
  const odd = NOT_WESTERN.map((sign) => text.search(sign))
    .find((offset) => offset >= 0);
  if (odd === undefined) return text;
  const lossy = decodeAs("utf-8", bytes, false);
  const line = lineAt(lossy, lossy.indexOf("\ufffd"));
  const oddLine = lineAt(text, odd);
  const other = oddLine === line ? "" : `line ${oddLine} `;
  throw new CsvParseError(
    line,
    `is not UTF-8, and ${other}does not look like Windows-1252; pass the file's encoding, or save it all as UTF-8`,
  );
}

function markedEncoding(head: string): string | undefined {
  if (head === "\xff\xfe\0\0" || head === "\0\0\xfe\xff") {
    throw new CsvParseError(1, "marks the file as UTF-32; save it as UTF-8");
  }
  if (head.startsWith("\xef\xbb\xbf")) return "utf-8";
  if (head.startsWith("\xff\xfe")) return "utf-16le";
  return head.startsWith("\xfe\xff") ? "utf-16be" : undefined;
}

/** In UTF-16 a Latin character or a line end has a zero byte, which no header has otherwise. */
function unmarkedUtf16(bytes: Uint8Array): string | undefined {
  if (bytes[0] === 0) return "utf-16be";
  const end = bytes.subarray(0, 4096).findIndex((byte) =>
    byte === 10 || byte === 13
  );
  const endsWide = end % 2 === 0 && bytes[end + 1] === 0;
  return bytes[1] === 0 || endsWide ? "utf-16le" : undefined;
}

function decodeAs(encoding: string, bytes: Uint8Array, fatal: boolean): string {
  const decoder = new TextDecoder(encoding, { fatal });
  if (decoder.encoding !== "windows-1252") return decoder.decode(bytes);
  // Unless it streams, Node 20 reads this as Latin-1 and loses the euro sign and curly quotes.
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}

function lineAt(text: string, offset: number): number {
  const ends = /\r\n?|\n/g;
  let line = 1;
  while (ends.test(text) && ends.lastIndex <= offset) line++;
  return line;
}
