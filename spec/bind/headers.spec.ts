import assert from "node:assert/strict";
import { test } from "uvu";
import { negotiateEncoding, negotiateMediaType } from "../../lib/headers/negotiation.js";
import { specify } from "../support/engine.js";

specify(
  "a forwarded address comes without its port, and text that is none is passed over",
  { trustProxy: 1 },
  async ({ serve, call }) => {
    serve((request) => request.sendTextResponse(200, null, request.getRemoteAddress()));
    const own = (await call("/")).text;
    for (const [name, value, expected] of [
      ["X-Forwarded-For", "10.0.0.1, 203.0.113.7:51234", "203.0.113.7"],
      ["X-Forwarded-For", "[2001:db8::1]:443", "2001:db8::1"],
      ["X-Forwarded-For", "2001:db8::1", "2001:db8::1"],
      ["X-Forwarded-For", "203.0.113.7, <script>", own],
      ["X-Forwarded-For", "999.0.0.1:80", own],
      ["Forwarded", 'for="[2001:db8::1]:_port"', "2001:db8::1"],
      ["Forwarded", "for=unknown", own],
    ]) {
      assert.equal((await call("/", { headers: { [name]: value } })).text, expected, value);
    }
  },
);

test("our preference breaks ties between codings, and the client's weights come first", () => {
  const choose = (accepted) => negotiateEncoding(accepted, ["br", "gzip"]);
  assert.deepEqual(["gzip, deflate, br", "gzip, br;q=0.9", "gzip;q=0.5, identity", "*", ""].map(choose), [
    "br",
    "gzip",
    null,
    "br",
    null,
  ]);
});

test("a range on offer is narrowed to the best of any number of types", () => {
  const accept = `${"a/b;q=0.5,".repeat(1500)}"open/quote,image/png;q=0.7,c/d;q=0.6`;
  assert.deepEqual(negotiateMediaType(accept, ["text/csv", "image/*"]), { index: 1, mediaType: "image/png" });
});

test.run();
