import * as secrets from "@millrace/std/extras/crypto";
import { CsvTable } from "@millrace/std/extras/csv";
import { entityType, entityTypeOf } from "@millrace/std/extras/id";
import {
  clamp,
  max,
  parseInteger,
  pow,
  round,
} from "@millrace/std/extras/math";
import { randomInt, randomString, shuffle } from "@millrace/std/extras/random";
import { every, formatDuration, Timer } from "@millrace/std/extras/time";
import {
  PKCS8,
  SEC1,
  SEC1_BARE,
  SPKI,
} from "../../../extras/crypto/_keys_testing.ts";
import { type Case, equal, fails, range } from "./case.ts";

export const extrasCases: Case[] = [{
  name: "crypto decrypts what it encrypted, and nothing that was changed",
  async run() {
    const key = secrets.generateKey();
    for (const text of ["", "é"]) {
      const sealed = await secrets.encrypt(key, text);
      equal(new TextDecoder().decode(await secrets.decrypt(key, sealed)), text);
      await fails(
        secrets.decrypt(key, sealed, { additionalData: "x" }),
        /^DecryptionError/,
      );
    }
  },
}, {
  name: "crypto gives the HMAC of RFC 4231's second case",
  async run() {
    const data = "what do ya want for nothing?";
    const mac = await secrets.hmac("Jefe", data);
    equal(mac.slice(0, 6), [0x5b, 0xdc, 0xc1, 0x46, 0xbf, 0x60]);
    equal(await secrets.verifyHmac("Jefe", data, mac), true);
    equal(await secrets.verifyHmac("Jefe", data, mac.slice(1)), false);
  },
}, {
  name: "crypto signs with OpenSSL's keys, and writes them as OpenSSL does",
  async run() {
    const publicKey = await secrets.importPublicKey(SPKI);
    equal(await secrets.exportPublicKey(publicKey), SPKI);
    equal(
      await secrets.exportPrivateKey(await secrets.importPrivateKey(SEC1)),
      PKCS8,
    );
    for (const pem of [PKCS8, SEC1, SEC1_BARE]) {
      const signature = await secrets.sign(
        await secrets.importPrivateKey(pem),
        "text",
      );
      equal(await secrets.verify(publicKey, "text", signature), true);
      equal(await secrets.verify(publicKey, "text", signature.slice(1)), false);
    }
    const { privateKey } = await secrets.generateKeyPair();
    equal(
      await secrets.verify(
        publicKey,
        "text",
        await secrets.sign(privateKey, "text"),
      ),
      false,
    );
  },
}, {
  name: "CsvTable parses, edits and writes, and names the line of a fault",
  async run() {
    const table = CsvTable.parse('id;note\r\n1;"a;""b"""\r\n');
    table.addRow({ id: 2, note: "=1+1" });
    equal(CsvTable.parse(table.toBytes()).value("1", "note"), 'a;"b"');
    equal(table.toString().includes("'=1+1"), true);
    await fails(
      () => CsvTable.parse('id,a\n1,"open\n'),
      /^CsvParseError: .*line 2/,
    );
  },
}, {
  name: "CsvTable reads the runtime's streams and encodings",
  async run() {
    const expected = [{ id: "€é" }];
    equal(
      await CsvTable.fromStream(new Response("\uFEFFid\n€é\n").body!),
      expected,
    );
    const utf16 = Uint16Array.from(
      "\uFEFFid\n€é\n",
      (char) => char.charCodeAt(0),
    );
    equal(CsvTable.parse(utf16), expected);
    const legacy = Uint8Array.of(0x69, 0x64, 0x0a, 0x80, 0xe9);
    equal(CsvTable.parse(legacy, { encoding: "windows-1252" }), expected);
  },
}, {
  name: "random and id draw from the runtime's generator",
  run() {
    // Longer than one call of getRandomValues may fill.
    const text = randomString(100_000, "ab");
    equal([text.length, [...new Set(text)].sort()], [100_000, ["a", "b"]]);
    equal([...new Set(range(300).map(() => randomInt(1, 3)))].sort(), [
      1,
      2,
      3,
    ]);
    equal(shuffle(range(10)).sort(), range(10));
    const users = entityType("USER");
    equal([entityTypeOf(users.newId()), users.newId() === users.newId()], [
      "USER",
      false,
    ]);
  },
}, {
  name: "math rounds, clamps and parses alike",
  async run() {
    equal([
      round(-2.5),
      round(1.25, 1),
      clamp(9n, 1n, 3n),
      max("a", "b"),
      pow(2n, 64),
    ], [-3, 1.3, 3n, "b", 1n << 64n]);
    await fails(() => parseInteger("1.5"), /Cannot parse/);
  },
}, {
  name: "every repeats until aborted, and Timer sees the time pass",
  async run() {
    const timer = new Timer();
    const controller = new AbortController();
    let calls = 0;
    await every(5, () => ++calls === 3 && controller.abort(), {
      signal: controller.signal,
    });
    equal([calls, timer.hasElapsed(10), formatDuration(3_723_456)], [
      3,
      true,
      "01:02:03.456",
    ]);
  },
}];
