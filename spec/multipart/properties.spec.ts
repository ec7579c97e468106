import fc from "fast-check";
import { test } from "uvu";
import { properties } from "../fuzz/multipart.js";

for (const [title, property] of Object.entries(properties)) {
  test(title, () => fc.assert(property, { seed: 2046, numRuns: 400 }));
}

test.run();
