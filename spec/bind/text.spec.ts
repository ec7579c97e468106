import fc from "fast-check";
import { ServiceCode, ws } from "http-service-engine";
import assert from "node:assert/strict";
import { test } from "uvu";
import { z } from "zod";
import { formatDate, parseDate } from "../../lib/formats/text/dates.js";
import { assertProblem, specify } from "../support/engine.js";
import { form, json, typed } from "../support/wire.js";
import { binder, FORM } from "./support.js";

const SEEDED = { seed: 2046, numRuns: 3000 };
const anyDate = fc.date({
  min: new Date("0000-01-01T00:00Z"),
  max: new Date("9999-12-31T23:59:59.999Z"),
  noInvalidDate: true,
});

specify("a date is read as common platforms spell it", async (rig) => {
  const bind = binder(rig, { get: "/", params: { at: ws.query(z.date()) } }, { timeZone: "Asia/Tokyo" });
  for (const text of [
    "2024-05-01 10:00:00 UTC",
    "2024-05-01 12:00:00 +0200",
    "2024-05-01 12:00:00.000000001 +0200 CEST",
    "2024-05-01T12:00+02:00[Europe/Paris]",
    "2024-05-01T10:00Z[UTC]",
    "2024-05-01-10:00",
    "2024-05-01 19:00",
    "Wed, 01 May 2024 10:00:00 GMT",
    "Wednesday, 01-May-24 10:00:00 GMT",
    "Wed May  1 10:00:00 2024",
    "Wed May 01 10:00:00 UTC 2024",
    "Wed May 01 12:00:00 +0200 2024",
    "20240501T100000Z",
    "20240501T190000",
    "Wed, 1 May 2024 12:00:00 +0200",
    "Wed May 01 2024 12:00:00 GMT+0200 (Central European Summer Time)",
  ]) {
    const escaped = encodeURIComponent(text);
    for (const sent of [escaped, escaped.replace("%2B", "+")]) {
      assert.equal((await bind(`?at=${sent}`)).at?.toISOString(), "2024-05-01T10:00:00.000Z", sent);
    }
  }
  assert.equal((await bind("?at=2024-03-05Z")).at.toISOString(), "2024-03-05T00:00:00.000Z");
  for (const text of [
    "2024-05-01T10:00[Europe/Paris]",
    "2024-05-01 10:00:00 CEST",
    "2024-05-01 10",
    "2024-05-01T24:00Z",
    "2024-05-01T10:00:00.Z",
    "1900-02-29",
    "Fri, 30 Feb 2024 10:00:00 GMT",
  ]) {
    assertProblem(await bind(`?at=${encodeURIComponent(text)}`), 400, ServiceCode.badInput, /not a date/);
  }
});

specify("a plus that a query has not escaped is kept in base64 and in a date's offset", async (rig) => {
  const params = { key: ws.query(z.instanceof(Uint8Array)), at: ws.query(z.iso.datetime({ offset: true })) };
  const bind = binder(rig, { get: "/", params });
  const at = "2024-05-01T10:00:00+02:00";
  for (const key of ["ab+/", "+ab+", "ab+/ab+/ab+/ab+/", "ab+/YQ=="]) {
    const read = await bind(`?key=${key}&at=${at}`);
    assert.deepEqual([Buffer.from(read.key).toString("base64"), read.at], [key, at]);
  }
  assert.equal(Buffer.from((await bind(`?key=YWJj%20YQ==&at=${at}`)).key).toString(), "abca");
});

test("dates are written as toISOString writes them, and read back", () => {
  const check = (date) => {
    assert.equal(formatDate(date), date.toISOString());
    assert.deepEqual(parseDate(date.toISOString()), date);
  };
  fc.assert(fc.property(anyDate, check), SEEDED);
  // The days around each leap day are where an estimate of the year would go wrong.
  for (let year = 0; year <= 9999; year++) {
    for (const day of [-1, 0, 1, 2]) check(new Date(new Date(0).setUTCFullYear(year, 2, day)));
  }
});

test("a time without an offset is the instant at which the zone's clocks show it", () => {
  const recent = fc.date({ min: new Date("1850"), max: new Date("2040"), noInvalidDate: true });
  for (const timeZone of ["Europe/Paris", "America/Sao_Paulo", "Australia/Lord_Howe", "Africa/Casablanca"]) {
    const clock = new Intl.DateTimeFormat("sv", { timeZone, dateStyle: "short", timeStyle: "medium" });
    const shown = (date) => clock.format(date).padStart(19, "0");
    const date = fc.oneof(recent, anyDate).filter((one) => one.getUTCFullYear() > 1 && one.getUTCFullYear() < 9999);
    fc.assert(
      fc.property(date, (one) => shown(parseDate(shown(one), timeZone)) === shown(one)),
      SEEDED,
    );
  }
  for (const [text, instant] of [
    ["2024-03-31 01:59:59", "2024-03-31T00:59:59.000Z"],
    ["2024-03-31 02:30", "2024-03-31T01:30:00.000Z"],
    ["2024-03-31 03:00", "2024-03-31T01:00:00.000Z"],
    ["2024-10-27 02:30", "2024-10-27T00:30:00.000Z"],
    ["2024-10-27 03:00", "2024-10-27T02:00:00.000Z"],
  ]) {
    assert.equal(parseDate(text, "Europe/Paris").toISOString(), instant);
  }
});

specify("a text body is trimmed for an enum or a token, and never for free text", async (rig) => {
  for (const [schema, text, expected] of [
    [z.enum(["on"]), "on\n", "on"],
    [z.enum([" on", "on"]), " on", " on"],
    [z.enum(["on"]).nullable(), "on\r\n", "on"],
    [z.email(), "a@b.co\n", "a@b.co"],
    [z.string(), " on\n", " on\n"],
  ]) {
    assert.deepEqual(await binder(rig, { post: "/", params: { a: schema } })("", typed("text/plain", text)), {
      a: expected,
    });
  }
});

specify("a scalar that declares no media is read from JSON too", async (rig) => {
  assert.deepEqual(await binder(rig, { post: "/", params: { a: z.string() } })("", json('"a"')), { a: "a" });
  assert.deepEqual(await binder(rig, { post: "/", params: { a: z.int() } })("", json(1)), { a: 1 });
  const plain = binder(rig, { post: "/", params: { a: ws.body(z.int(), { media: "text/plain" }) } });
  assertProblem(await plain("", json(1)), 400, ServiceCode.noMatchingOperation);
});

specify("ISO-8859-1 is read as the web reads it, and UTF-16 needs no mark", async (rig) => {
  const text = binder(rig, { post: "/", params: { a: z.string() } });
  const fields = binder(rig, { post: "/", params: { a: z.string(), b: z.int().optional() } });
  for (const [type, bytes, expected] of [
    ["text/plain; charset=ISO-8859-1", Buffer.from([0x80, 0x81, 0xe9]), "€\x81é"],
    ["text/plain; charset=iso-8859-9", Buffer.from([0x80, 0xfd]), "€ı"],
    ["text/plain", Buffer.from("hé €", "utf16le"), "hé €"],
    ["text/plain", Buffer.from("Привет, мир", "utf16le").swap16(), "Привет, мир"],
    ["text/plain", Buffer.from("a\0bc"), "a\0bc"],
  ]) {
    assert.equal((await text("", typed(type, bytes))).a, expected);
    assert.equal((await fields("", form(["a", bytes, { type }]))).a, expected);
  }
  assert.equal((await fields("", typed(`${FORM}; charset=latin1`, "a=%80"))).a, "€");
});

test.run();
