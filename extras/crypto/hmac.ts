import { type Binary, checkSettings, copyBytes, copyData } from "./_input.ts";

/** Options for {@linkcode hmac} and {@linkcode verifyHmac}. */
export interface HmacOptions {
  /** SHA-256 by default. SHA-1 is there for protocols that demand it. */
  hash?: "SHA-1" | "SHA-256" | "SHA-384" | "SHA-512" | undefined;
}

const HASHES = ["SHA-1", "SHA-256", "SHA-384", "SHA-512"];

/** The HMAC of `data`, whole. `key` may be of any length but zero. */
export async function hmac(
  key: string | Binary,
  data: string | Binary,
  options: HmacOptions = {},
): Promise<Uint8Array<ArrayBuffer>> {
  const act = "compute HMAC";
  const bytes = copyData(act, "data", data);
  const secret = await readKey(act, key, options);
  return new Uint8Array(await crypto.subtle.sign("HMAC", secret, bytes));
}

/** Whether `mac` is the HMAC of `data`, compared in constant time. One of another length is `false`. */
export async function verifyHmac(
  key: string | Binary,
  data: string | Binary,
  mac: Binary,
  options: HmacOptions = {},
): Promise<boolean> {
  const act = "verify HMAC";
  const bytes = copyData(act, "data", data);
  const claimed = copyBytes(act, "mac", mac);
  const secret = await readKey(act, key, options);
  return await crypto.subtle.verify("HMAC", secret, claimed, bytes);
}

function readKey(
  act: string,
  key: string | Binary,
  options: HmacOptions,
): Promise<CryptoKey> {
  checkSettings(act, options);
  const { hash = "SHA-256" } = options;
  if (!HASHES.includes(hash)) {
    throw new RangeError(
      `Cannot ${act}: hash must be one of ${HASHES.join(", ")}`,
    );
  }
  const bytes = copyData(act, "key", key);
  if (bytes.length === 0) {
    throw new RangeError(
      `Cannot ${act}: key must not be empty, received 0 bytes`,
    );
  }
  return crypto.subtle.importKey("raw", bytes, { name: "HMAC", hash }, false, [
    "sign",
    "verify",
  ]);
}
