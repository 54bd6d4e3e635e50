/**
 * One sound choice for each common job, on WebCrypto: AES-256-GCM to encrypt,
 * HMAC to authenticate, ECDSA on P-256 to sign. The key comes first in every
 * call, text is taken as UTF-8, and no error message holds a key or data.
 *
 * These formats will not change, and other libraries read them:
 *
 * | What           | Format                                                     |
 * | -------------- | ---------------------------------------------------------- |
 * | Encryption key | 32 bytes                                                   |
 * | Ciphertext     | 12-byte nonce, as many bytes as the plaintext, 16-byte tag |
 * | MAC            | The whole HMAC: 32 bytes with SHA-256                      |
 * | Signature      | 64 bytes: r and s, big-endian, over the SHA-256 digest     |
 * | Public key     | PEM of SPKI (`PUBLIC KEY`)                                 |
 * | Private key    | PEM of unencrypted PKCS#8 (`PRIVATE KEY`)                  |
 *
 * Browsers offer WebCrypto only to secure contexts.
 *
 * @example
 * ```ts
 * import {
 *   decrypt,
 *   encrypt,
 *   generateKey,
 *   generateKeyPair,
 *   sign,
 *   verify,
 * } from "@millrace/std/extras/crypto";
 * import { assert, assertEquals } from "@std/assert";
 *
 * const key = generateKey();
 * const sealed = await encrypt(key, "meet at noon");
 * assertEquals(new TextDecoder().decode(await decrypt(key, sealed)), "meet at noon");
 *
 * const { privateKey, publicKey } = await generateKeyPair();
 * assert(await verify(publicKey, "order 7", await sign(privateKey, "order 7")));
 * ```
 *
 * @module
 */
export * from "./aes.ts";
export * from "./ecdsa.ts";
export * from "./hmac.ts";
export * from "./pem.ts";
export type { Binary } from "./_input.ts";
