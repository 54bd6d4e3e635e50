import { checkCurveKey, concat, P256, wrongType } from "./_input.ts";

/** The DER of the curve's name (RFC 5480). */
const P256_OID = "\x06\x08\x2a\x86\x48\xce\x3d\x03\x01\x07";
/** The DER of PKCS#8's version 0 and of the algorithm "EC key", up to the curve's name (RFC 5208). */
const PKCS8_HEAD = "\x02\x01\x00\x30\x13\x06\x07\x2a\x86\x48\xce\x3d\x02\x01";
const SEQUENCE = 0x30;
const OCTET_STRING = 0x04;

/** Writes a public key as PEM of SPKI (`BEGIN PUBLIC KEY`), in lines of 64 characters that end in LF. */
export async function exportPublicKey(key: CryptoKey): Promise<string> {
  checkCurveKey("export public key", key, "public");
  return toPem("PUBLIC KEY", await crypto.subtle.exportKey("spki", key));
}

/** Writes a private key as PEM of unencrypted PKCS#8 (`BEGIN PRIVATE KEY`), in the same layout. */
export async function exportPrivateKey(key: CryptoKey): Promise<string> {
  checkCurveKey("export private key", key, "private");
  return toPem("PRIVATE KEY", await crypto.subtle.exportKey("pkcs8", key));
}

/** Reads the first `PUBLIC KEY` block in `pem`, which must hold a P-256 key. Line ends and text around it do not matter. */
export async function importPublicKey(pem: string): Promise<CryptoKey> {
  const act = "import public key";
  return await importBlock(act, findBlock(act, pem, ["PUBLIC KEY"]));
}

/**
 * Reads the first `PRIVATE KEY` (PKCS#8) or `EC PRIVATE KEY` (SEC1) block in
 * `pem`, which must hold an unencrypted P-256 key. Line ends and text around
 * it, such as an `EC PARAMETERS` block, do not matter.
 */
export async function importPrivateKey(pem: string): Promise<CryptoKey> {
  const act = "import private key";
  const labels = ["PRIVATE KEY", "EC PRIVATE KEY"];
  return await importBlock(act, findBlock(act, pem, labels));
}

interface Block {
  label: string;
  body: string;
}

function findBlock(
  act: string,
  pem: string,
  labels: string[],
): Block {
  if (typeof pem !== "string") throw wrongType(act, "pem must be text", pem);
  const wanted = labels.join("|");
  const start = new RegExp(`-----BEGIN (${wanted})-----`).exec(pem);
  const end = start
    ? pem.indexOf(`-----END ${start[1]}-----`, start.index)
    : -1;
  const body = end < 0 ? "" : pem.slice(start!.index + start![0].length, end);
  if (body !== "" && !body.includes("ENCRYPTED")) {
    return { label: start![1]!, body };
  }
  const found = /-BEGIN ENCRYPTED |4,ENCRYPTED/.test(pem)
    ? "a key encrypted with a passphrase"
    : start
    ? "one that is cut short"
    : /-BEGIN ((?:RSA |EC |OPENSSH )?P[A-Z]+ KEY|CERTIFICATE)-/.exec(pem)
      ?.[1] ?? "none";
  throw new RangeError(
    `Cannot ${act}: pem must hold a ${
      labels.join(" or ")
    } block, received ${found}`,
  );
}

async function importBlock(
  act: string,
  { label, body }: Block,
): Promise<CryptoKey> {
  const { subtle } = crypto;
  const isPublic = label === "PUBLIC KEY";
  const usages = [isPublic ? "verify" as const : "sign" as const];
  try {
    const binary = atob(body);
    // Deno would take a SEC1 key of another 256-bit curve for one of P-256.
    if (!binary.includes(P256_OID)) throw new RangeError("Another curve");
    let der = toBytes(binary);
    if (label === "EC PRIVATE KEY") {
      // WebCrypto does not read SEC1, but PKCS#8 is only an envelope around it.
      const head = toBytes(PKCS8_HEAD + P256_OID);
      der = wrap(SEQUENCE, concat(head, wrap(OCTET_STRING, der)));
    }
    const format = isPublic ? "spki" : "pkcs8";
    const key = await subtle.importKey(format, der, P256, true, usages);
    // Passing through JWK makes the runtime check the key now, and export it in one form whichever it came in.
    const jwk = await subtle.exportKey("jwk", key);
    return await subtle.importKey("jwk", jwk, P256, true, usages);
  } catch {
    // The runtime's error is left out, as nothing keeps it from quoting the key.
    throw new RangeError(
      `Cannot ${act}: the block must hold an EC key on the named curve P-256 (prime256v1), received another kind or a damaged one`,
    );
  }
}

/** A DER value of less than 64 KiB. */
function wrap(tag: number, content: Uint8Array): Uint8Array<ArrayBuffer> {
  const size = content.length;
  const length = size < 0x80
    ? [size]
    : size < 0x100
    ? [0x81, size]
    : [0x82, size >> 8, size & 0xff];
  return concat([tag], length, content);
}

function toBytes(binary: string): Uint8Array<ArrayBuffer> {
  return Uint8Array.from(binary, (char) => char.charCodeAt(0));
}

function toPem(label: string, der: ArrayBuffer): string {
  const base64 = btoa(String.fromCharCode(...new Uint8Array(der)));
  const lines = base64.replace(/.{1,64}/g, "$&\n");
  return `-----BEGIN ${label}-----\n${lines}-----END ${label}-----\n`;
}
