import { assertEquals, assertRejects } from "@std/assert";
import * as fc from "fast-check";
import { SEED } from "../_testing/testing.ts";
import { RequestWithContext } from "./mod.ts";

/** The entries of a form, each file as its name, type and text. */
async function entriesOf(body: string): Promise<string[][]> {
  const form = await new RequestWithContext(null, "http://localhost/", {
    method: "POST",
    headers: { "content-type": "multipart/form-data; boundary=b" },
    body,
  }).form();
  return await Promise.all(
    [...form].map(async ([name, value]) =>
      typeof value === "string"
        ? [name, value]
        : [name, value.name, value.type, await value.text()]
    ),
  );
}

function part(parameters: string, rest = "\r\nv"): string {
  return `--b\r\nContent-Disposition: form-data${parameters}\r\n${rest}\r\n`;
}

Deno.test("RequestWithContext.form() refuses a multipart body cut off anywhere", async () => {
  const whole = `${part('; name="a"')}${part('; name="b"; filename="f"')}--b--`;
  assertEquals((await entriesOf(whole)).length, 2);
  for (let length = 0; length < whole.length; length++) {
    await assertRejects(
      () => entriesOf(whole.slice(0, length)),
      TypeError,
      "ends before its closing boundary",
    );
  }
});

Deno.test("RequestWithContext.form() keeps a file's whole name", async () => {
  const names = {
    'filename="a;b=c.txt"': "a;b=c.txt",
    'filename="a; name=x"': "a; name=x",
    'filename="é%22%0d%0A%41"': 'é"\r\n%41',
    'filename="C:\\dir\\"': "C:\\dir\\",
    'filename="a\\"b"': 'a\\"b',
    "FileName = bare.txt ": "bare.txt",
    "filename*=UTF-8''%C3%A9; filename=\"e\"": "é",
    "filename=\"e\"; filename*=UTF-8''%FF": "e",
  };
  for (const [parameter, name] of Object.entries(names)) {
    for (const all of [`; name="f"; ${parameter}`, `;${parameter};name=f`]) {
      assertEquals(await entriesOf(`${part(all)}--b--`), [
        ["f", name, "application/octet-stream", "v"],
      ]);
    }
  }
});

Deno.test("RequestWithContext.form() reads multipart as clients other than browsers write it", async () => {
  const body = [
    "a preamble\r\n",
    part("; name=padded").replace("--b", "--b \t"),
    part(';\r\n name="folded"'),
    part('; name="like"', "\r\n--bb\r\n--b--not\r\nx--b"),
    part('; name="spaced"').replace(":", " :"),
    part('; name="empty"', ""),
    part('; name="base64"', "Content-Transfer-Encoding: BASE64\r\n\r\naGk="),
    part('; name="f"; filename="f"', "content-type: Image/PNG\r\n\r\n\r\n"),
    part(""),
    "--b--\r\nan epilogue",
  ].join("");
  assertEquals(await entriesOf(body), [
    ["padded", "v"],
    ["folded", "v"],
    ["like", "--bb\r\n--b--not\r\nx--b"],
    ["spaced", "v"],
    ["empty", ""],
    ["base64", "hi"],
    ["f", "f", "image/png", "\r\n"],
  ]);
  assertEquals(await entriesOf("--b--\r\n"), []);
});

Deno.test("RequestWithContext.form() says what is wrong with a part", async () => {
  const wrong = {
    "no blank line": part('; name="a"', "v"),
    "not the base64": part(
      "; name=a",
      "Content-Transfer-Encoding: base64\r\n\r\n!",
    ),
  };
  for (const [message, body] of Object.entries(wrong)) {
    await assertRejects(() => entriesOf(`${body}--b--`), TypeError, message);
  }
});

Deno.test("RequestWithContext.form() gives back whatever FormData wrote", async () => {
  const unit = fc.constantFrom(...'a é;="\\-\u2028', "\r\n");
  const text = fc.string({ unit, minLength: 1 });
  const entry = fc.tuple(text, text, fc.uint8Array());
  await fc.assert(
    fc.asyncProperty(fc.array(entry, { minLength: 1 }), async (entries) => {
      const body = new FormData();
      for (const [name, value, bytes] of entries) {
        body.append(name, value);
        body.append(name, new File([bytes.slice()], value));
      }
      const init = { method: "POST", body };
      const request = new RequestWithContext(null, "http://localhost/", init);
      const read = await Promise.all(
        [...await request.form()].map(async ([name, value]) =>
          typeof value === "string"
            ? [name, value]
            : [name, value.name, await value.bytes()]
        ),
      );
      assertEquals(
        read,
        entries.flatMap((one) => [one.slice(0, 2), one]),
      );
    }),
    { seed: SEED },
  );
});
