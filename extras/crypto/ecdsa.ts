import {
  type Binary,
  checkCurveKey,
  copyBytes,
  copyData,
  P256,
} from "./_input.ts";

/** An ECDSA P-256 key pair. Both halves can be exported. */
export interface KeyPair {
  /** Signs. Keep it secret. */
  privateKey: CryptoKey;
  /** Verifies. */
  publicKey: CryptoKey;
}

const ES256 = { name: "ECDSA", hash: "SHA-256" } as const;
/** The order n of the curve's group. (r, s) and (r, n - s) are both valid. */
const ORDER =
  0xffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551n;

/** Makes a key pair for {@linkcode sign} and {@linkcode verify}. */
export async function generateKeyPair(): Promise<KeyPair> {
  return await crypto.subtle.generateKey(P256, true, ["sign", "verify"]);
}

/**
 * Signs the SHA-256 digest of `data` with ECDSA on P-256. The signature is 64
 * bytes, r then s, as in a JWT's ES256 and not DER. Its s is always the lower
 * of the two valid values, which strict verifiers demand.
 */
export async function sign(
  privateKey: CryptoKey,
  data: string | Binary,
): Promise<Uint8Array<ArrayBuffer>> {
  checkCurveKey("sign", privateKey, "private");
  const bytes = copyData("sign", "data", data);
  const signature = new Uint8Array(
    await crypto.subtle.sign(ES256, privateKey, bytes),
  );
  const half = signature.subarray(32);
  let s = half.reduce((sum, byte) => sum << 8n | BigInt(byte), 0n);
  if (s > ORDER / 2n) {
    s = ORDER - s;
    for (let i = 31; i >= 0; i--, s >>= 8n) half[i] = Number(s & 0xffn);
  }
  return signature;
}

/**
 * Whether `signature` is a 64-byte signature of `data` by this key's owner; a
 * malformed one is `false`. Low and high s are both accepted, so a signature's
 * bytes must not serve as the identity of a message.
 */
export async function verify(
  publicKey: CryptoKey,
  data: string | Binary,
  signature: Binary,
): Promise<boolean> {
  checkCurveKey("verify", publicKey, "public");
  const bytes = copyData("verify", "data", data);
  const claimed = copyBytes("verify", "signature", signature);
  return claimed.length === 64 &&
    await crypto.subtle.verify(ES256, publicKey, claimed, bytes);
}
