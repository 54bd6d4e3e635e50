import { shareAcrossCopies } from "../../_internal/errors.ts";
import {
  type Binary,
  checkSettings,
  concat,
  copyBytes,
  copyData,
} from "./_input.ts";

const KEY_BYTES = 32;
const NONCE_BYTES = 12;

/** Options for {@linkcode encrypt} and {@linkcode decrypt}. */
export interface EncryptionOptions {
  /** Ties the ciphertext to a context, such as a record's id. It is not stored, and must be given again to decrypt. */
  additionalData?: string | Binary | undefined;
}

/** Rejects {@linkcode decrypt} when the ciphertext does not open. It does not tell the causes apart. */
export class DecryptionError extends Error {
  /** Always `"DecryptionError"`. */
  override name = "DecryptionError";

  static {
    shareAcrossCopies(this, "DecryptionError");
  }
}

/** Makes 32 random bytes: a key for {@linkcode encrypt} or for `hmac`. Use each key for one of them only. */
export function generateKey(): Uint8Array<ArrayBuffer> {
  return crypto.getRandomValues(new Uint8Array(KEY_BYTES));
}

/**
 * Encrypts with AES-256-GCM, and gives a random 12-byte nonce, the ciphertext
 * and a 16-byte tag, in that order. `key` is 32 random bytes or an AES-GCM
 * `CryptoKey` of that size, never a password. As nonces are random, change the
 * key before 2^32 messages.
 */
export async function encrypt(
  key: Binary | CryptoKey,
  plaintext: string | Binary,
  options: EncryptionOptions = {},
): Promise<Uint8Array<ArrayBuffer>> {
  const data = copyData("encrypt", "plaintext", plaintext);
  const iv = crypto.getRandomValues(new Uint8Array(NONCE_BYTES));
  const sealed = await crypto.subtle.encrypt(
    parameters("encrypt", iv, options),
    await readKey("encrypt", key),
    data,
  );
  return concat(iv, new Uint8Array(sealed));
}

/**
 * Opens what {@linkcode encrypt} gave. Rejects with {@linkcode DecryptionError}
 * if the key or additional data is another, or the ciphertext is damaged or cut short.
 */
export async function decrypt(
  key: Binary | CryptoKey,
  ciphertext: Binary,
  options: EncryptionOptions = {},
): Promise<Uint8Array<ArrayBuffer>> {
  const data = copyBytes("decrypt", "ciphertext", ciphertext);
  const gcm = parameters("decrypt", data.subarray(0, NONCE_BYTES), options);
  const secret = await readKey("decrypt", key);
  try {
    return new Uint8Array(
      await crypto.subtle.decrypt(gcm, secret, data.subarray(NONCE_BYTES)),
    );
  } catch {
    throw new DecryptionError(
      "Cannot decrypt: the key or additional data is wrong, or the ciphertext is damaged or cut short",
    );
  }
}

function parameters(
  act: string,
  iv: Uint8Array<ArrayBuffer>,
  options: EncryptionOptions,
) {
  checkSettings(act, options);
  const { additionalData = "" } = options;
  return {
    name: "AES-GCM",
    iv,
    additionalData: copyData(act, "additionalData", additionalData),
  };
}

function readKey(
  use: "encrypt" | "decrypt",
  key: Binary | CryptoKey,
): CryptoKey | Promise<CryptoKey> {
  if (key instanceof CryptoKey) {
    const { name, length } = key.algorithm as { name: string; length?: number };
    if (name === "AES-GCM" && length === 256 && key.usages.includes(use)) {
      return key;
    }
    throw new TypeError(
      `Cannot ${use}: a CryptoKey must be 256-bit AES-GCM with the usage "${use}", received another ${name} key`,
    );
  }
  const bytes = copyBytes(use, "key", key, "32 bytes or a CryptoKey");
  if (bytes.length !== KEY_BYTES) {
    throw new RangeError(
      `Cannot ${use}: key must be 32 bytes, received ${bytes.length} bytes`,
    );
  }
  return crypto.subtle.importKey("raw", bytes, "AES-GCM", false, [use]);
}
