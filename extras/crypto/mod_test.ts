import {
  assert,
  assertEquals,
  assertNotEquals,
  assertRejects,
} from "@std/assert";
import { Buffer } from "node:buffer";
import * as node from "node:crypto";
import * as keys from "./_keys_testing.ts";
import {
  decrypt,
  DecryptionError,
  encrypt,
  exportPrivateKey,
  exportPublicKey,
  generateKey,
  generateKeyPair,
  hmac,
  importPrivateKey,
  importPublicKey,
  sign,
  verify,
  verifyHmac,
} from "./mod.ts";

const fromHex = (text: string) => Buffer.from(text, "hex");
const hex = (bytes: Uint8Array) => Buffer.from(bytes).toString("hex");
const KEY = Uint8Array.from({ length: 32 }, (_, i) => i);

function flipped(bytes: Uint8Array, index: number): Uint8Array {
  return Uint8Array.from(bytes, (byte, i) => i === index ? byte ^ 1 : byte);
}

Deno.test("decrypt() opens NIST's vectors", async () => {
  // NIST CAVP, gcmEncryptExtIV256.rsp: 96-bit IV, 128-bit plaintext and tag, without and with AAD.
  for (
    const { key, iv, plain, aad, cipher, tag } of [{
      key: "31bdadd96698c204aa9ce1448ea94ae1fb4a9a0b3c9d773b51bb1822666b8f22",
      iv: "0d18e06c7c725ac9e362e1ce",
      plain: "2db5168e932556f8089a0622981d017d",
      aad: "",
      cipher: "fa4362189661d163fcd6a56d8bf0405a",
      tag: "d636ac1bbedd5cc3ee727dc2ab4a9489",
    }, {
      key: "92e11dcdaa866f5ce790fd24501f92509aacf4cb8b1339d50c9c1240935dd08b",
      iv: "ac93a1a6145299bde902f21a",
      plain: "2d71bcfa914e4ac045b2aa60955fad24",
      aad: "1e0889016f67601c8ebea4943bc23ad6",
      cipher: "8995ae2e6df3dbf96fac7b7137bae67f",
      tag: "eca5aa77d51d4a0a14d9c51e1da474ab",
    }]
  ) {
    const opened = await decrypt(fromHex(key), fromHex(iv + cipher + tag), {
      additionalData: fromHex(aad),
    });
    assertEquals(hex(opened), plain);
  }
});

Deno.test("decrypt() and verify() open the stored samples", async () => {
  const sealed = fromHex(
    "4a48857c0bbb3647d5edffd541aefb5688b4906d2da8a138857ca4e896ba51aa9157689076",
  );
  const opened = await decrypt(KEY, sealed, { additionalData: "row 7" });
  assertEquals(new TextDecoder().decode(opened), "stored é");
  const signature = fromHex(
    "2187b33f064333f96c389ad60480b2d2d367293c7b964bbbffaed2a6b84523e4555f98c4b154f6c7959c447cadc99ab2973854b234df0ae4f350ef0ea782c2c3",
  );
  assert(await verify(await importPublicKey(keys.SPKI), "stored é", signature));
});

Deno.test("encrypt() and decrypt() agree with node:crypto", async () => {
  const key = generateKey();
  for (const size of [0, 1, 100_000]) {
    const plain = Buffer.alloc(size, "text");
    const sealed = await encrypt(key, plain);
    const opener = node.createDecipheriv(
      "aes-256-gcm",
      key,
      sealed.slice(0, 12),
    );
    opener.setAuthTag(sealed.slice(-16));
    const opened = [opener.update(sealed.slice(12, -16)), opener.final()];
    assertEquals(Buffer.concat(opened), plain);

    const nonce = node.randomBytes(12);
    const sealer = node.createCipheriv("aes-256-gcm", key, nonce);
    const parts = [
      nonce,
      sealer.update(plain),
      sealer.final(),
      sealer.getAuthTag(),
    ];
    assertEquals(hex(await decrypt(key, Buffer.concat(parts))), hex(plain));
  }
  assertNotEquals(await encrypt(key, "same"), await encrypt(key, "same"));
  assertNotEquals(generateKey(), key);
});

Deno.test("decrypt() gives one error for every wrong key, damage and cut", async () => {
  const sealed = await encrypt(KEY, "secret");
  const attempts = [
    () => decrypt(generateKey(), sealed),
    () => decrypt(KEY, sealed, { additionalData: "other" }),
  ];
  for (const i of sealed.keys()) {
    attempts.push(() => decrypt(KEY, flipped(sealed, i)));
    attempts.push(() => decrypt(KEY, sealed.subarray(0, i)));
  }
  const messages = new Set<string>();
  for (const attempt of attempts) {
    messages.add(String(await assertRejects(attempt, DecryptionError)));
  }
  assertEquals(messages.size, 1);
});

Deno.test("encrypt() takes a fitting CryptoKey, and copies its input at once", async () => {
  const load = (bytes: Uint8Array<ArrayBuffer>) =>
    crypto.subtle.importKey("raw", bytes, "AES-GCM", false, ["encrypt"]);
  const key = await load(KEY);
  const plain = Uint8Array.of(1, 2);
  const pending = encrypt(key, plain.buffer);
  plain.fill(0);
  const sealed = await pending;
  assertEquals(hex(await decrypt(KEY, sealed)), "0102");
  await assertRejects(() => decrypt(key, sealed), TypeError, '"decrypt"');
  const short = await load(KEY.slice(16));
  await assertRejects(() => encrypt(short, ""), TypeError, "256-bit");
});

Deno.test("hmac() gives RFC 4231's vectors", async () => {
  // Test cases 1, 2, 3 and 6, for SHA-256.
  for (
    const [key, data, mac] of [
      [
        Buffer.alloc(20, 0x0b),
        "Hi There",
        "b0344c61d8db38535ca8afceaf0bf12b881dc200c9833da726e9376c2e32cff7",
      ],
      [
        "Jefe",
        "what do ya want for nothing?",
        "5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843",
      ],
      [
        Buffer.alloc(20, 0xaa),
        Buffer.alloc(50, 0xdd),
        "773ea91e36800e46854db8ebd09181a72959098b3ef8c122d9635514ced565fe",
      ],
      [
        Buffer.alloc(131, 0xaa),
        "Test Using Larger Than Block-Size Key - Hash Key First",
        "60e431591ee0b67f0d8a26aacbf5b77f8e0bc6213728c5140546040f0ee37f54",
      ],
    ] as const
  ) {
    assertEquals(hex(await hmac(key, data)), mac);
    assert(await verifyHmac(key, data, fromHex(mac)));
  }
});

Deno.test("verifyHmac() agrees with node:crypto, and is false for a bad MAC", async () => {
  for (const hash of ["SHA-1", "SHA-256", "SHA-384", "SHA-512"] as const) {
    const name = hash.replace("-", "").toLowerCase();
    const mac = node.createHmac(name, KEY).update("é").digest();
    assertEquals(hex(await hmac(KEY, "é", { hash })), hex(mac));
    assert(await verifyHmac(KEY, "é", mac, { hash }));
    for (const bad of [flipped(mac, 3), mac.subarray(0, 16), fromHex("")]) {
      assertEquals(await verifyHmac(KEY, "é", bad, { hash }), false);
    }
  }
});

Deno.test("verify() accepts RFC 6979's signatures, of high and of low s", async () => {
  // Appendix A.2.5, with SHA-256.
  const point = fromHex(
    "0460FED4BA255A9D31C961EB74C6356D68C049B8923B61FA6CE669622E60F29FB6" +
      "7903FE1008B8BC99A41AE9E95628BC64F2F1B20C2D7E9F5177A3C294D4462299",
  );
  const curve = { name: "ECDSA", namedCurve: "P-256" };
  const key = await crypto.subtle.importKey("raw", point, curve, true, [
    "verify",
  ]);
  const high = fromHex(
    "EFD48B2AACB6A8FD1140DD9CD45E81D69D2C877B56AAF991C34D0EA84EAF3716" +
      "F7CB1C942D657C41D436C7A1B6E29F65F3E900DBB9AFF4064DC4AB2F843ACDA8",
  );
  const low = fromHex(
    "F1ABB023518351CD71D881567B1EA663ED3EFCF6C5132B354F28D3B0B7D38367" +
      "019F4113742A2B14BD25926B49C649155F267E60D3814B4C0CC84250E46F0083",
  );
  assert(await verify(key, "sample", high));
  assert(await verify(key, "test", low));
  for (
    const bad of [
      high,
      flipped(low, 63),
      low.subarray(1),
      Buffer.alloc(64),
      Buffer.alloc(64, 255),
    ]
  ) assertEquals(await verify(key, "test", bad), false);
});

Deno.test("sign() gives low s, and agrees with node:crypto", async () => {
  const { privateKey, publicKey } = await generateKeyPair();
  const dsaEncoding = "ieee-p1363" as const;
  const signer = { key: await exportPrivateKey(privateKey), dsaEncoding };
  const checker = { key: await exportPublicKey(publicKey), dsaEncoding };
  for (let i = 0; i < 40; i++) {
    const data = Buffer.from(`message ${i}`);
    const signature = await sign(privateKey, data);
    assert(signature[32]! < 0x80);
    assert(node.verify("sha256", data, checker, signature));
    assert(await verify(publicKey, data, node.sign("sha256", data, signer)));
  }
});

Deno.test("importPrivateKey() reads OpenSSL's forms, and exports as OpenSSL does", async () => {
  const crlf = (pem: string) => pem.replaceAll("\n", "\r\n");
  const publicKey = await importPublicKey(keys.PKCS8 + crlf(keys.SPKI));
  assertEquals(await exportPublicKey(publicKey), keys.SPKI);
  for (const pem of [keys.SEC1, keys.SEC1_BARE, keys.PKCS8]) {
    for (const text of [pem, crlf(pem)]) {
      const key = await importPrivateKey(text);
      assert(await verify(publicKey, "x", await sign(key, "x")));
      assertEquals(await exportPrivateKey(key), keys.PKCS8);
    }
  }
});

Deno.test("importPrivateKey() names what it found instead, and quotes none of it", async () => {
  for (
    const [pem, cause] of [
      [keys.SEC1_ENCRYPTED, "passphrase"],
      [keys.PKCS8_ENCRYPTED, "passphrase"],
      [keys.SPKI, "received PUBLIC KEY"],
      [keys.PKCS8.slice(0, 100), "cut short"],
      [keys.PKCS8.slice(30), "received none"],
      [keys.PKCS8.replace("\nM", "\n!"), "damaged"],
      [keys.PKCS8.replace(/\n.*\n-----END/, "\n-----END"), "damaged"],
      [keys.SECP256K1_BARE, "P-256"],
      [keys.P384, "P-256"],
      [keys.ED25519, "P-256"],
    ] as const
  ) {
    const error = await assertRejects(
      () => importPrivateKey(pem),
      RangeError,
      cause,
    );
    assert(!/[\w+/]{12}/.test(error.message) && !error.cause, error.message);
  }
  await assertRejects(() => importPublicKey(keys.PKCS8), RangeError, "PRIVATE");
});

Deno.test("crypto functions reject bad arguments without quoting them", async () => {
  const secret = "hunter2" as never;
  const { privateKey, publicKey } = await generateKeyPair();
  for (
    const [call, type] of [
      [() => encrypt(secret, "x"), TypeError],
      [() => encrypt(KEY.subarray(16), "x"), RangeError],
      [() => encrypt(KEY, null as never), TypeError],
      [() => encrypt(KEY, "x", secret), TypeError],
      [() => encrypt(KEY, "x", KEY as never), TypeError],
      [() => decrypt(KEY, secret), TypeError],
      [() => hmac("", "x"), RangeError],
      [() => hmac("k", "x", { hash: secret }), RangeError],
      [() => verifyHmac("k", "x", secret), TypeError],
      [() => sign(secret, "x"), TypeError],
      [() => sign(publicKey, "x"), TypeError],
      [() => verify(privateKey, "x", KEY), TypeError],
      [() => exportPublicKey(privateKey), TypeError],
      [() => importPublicKey(KEY as never), TypeError],
    ] as [() => Promise<unknown>, ErrorConstructor][]
  ) {
    const { message } = await assertRejects(call, type, "Cannot ");
    assert(!message.includes(secret), message);
  }
});

Deno.test("crypto refuses text that UTF-8 would change", async () => {
  const { privateKey } = await generateKeyPair();
  for (
    const call of [
      () => encrypt(generateKey(), "\ud800"),
      () => hmac("\udc00", "data"),
      () => sign(privateKey, "a\ud800"),
    ]
  ) await assertRejects(call, RangeError, "half a surrogate pair");
});

Deno.test("DecryptionError is known to another copy of the package", async () => {
  const other: { DecryptionError: typeof DecryptionError } = await import(
    `${import.meta.resolve("./aes.ts")}?copy`
  );
  assert(other.DecryptionError !== DecryptionError);
  assert(new other.DecryptionError() instanceof DecryptionError);
  assert(!(new Error() instanceof DecryptionError));
});

Deno.test("encrypt() and hmac() refuse an array as options", async () => {
  for (const act of [encrypt, hmac]) {
    await assertRejects(
      () => act(generateKey(), "", [] as never),
      TypeError,
      "options must",
    );
  }
});
