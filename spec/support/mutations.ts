import fc from "fast-check";

/** Text made of the pieces that matter to a syntax, among others. */
export const soup = (...pieces) =>
  fc.string({
    unit: fc.oneof({ weight: 4, arbitrary: fc.constantFrom(...pieces) }, fc.string({ maxLength: 2 })),
    maxLength: 30,
  });

/** Texts with a few spans replaced by `insertion`s. */
export const mutated = (texts, insertion) =>
  fc.tuple(texts, fc.array(fc.tuple(fc.nat(), fc.nat(3), insertion), { maxLength: 3 })).map(([original, edits]) =>
    edits.reduce((text, [where, length, inserted]) => {
      const start = where % (text.length + 1);
      return text.slice(0, start) + inserted + text.slice(start + length);
    }, original),
  );
