// A short, seeded run of what `npm run fuzz` runs for longer.
import fc from "fast-check";
import { test } from "uvu";

for (const subject of ["multipart", "headers", "query", "json", "xml"]) {
  const { properties } = await import(`./fuzz/${subject}.js`);
  for (const [title, property] of Object.entries(properties)) {
    test(`${subject}: ${title}`, () => fc.assert(property, { seed: 2046, numRuns: 400 }));
  }
}

test.run();
