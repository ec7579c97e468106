// The checks of every contestant that takes Zod. Fastify has the same ones in JSON Schema.
import { z } from "zod";
import { FIELD_NAMES } from "./common.js";

export const User = z.object({ id: z.int(), name: z.string(), email: z.string(), active: z.boolean() });
export const NewUser = z.object({ name: z.string().min(1), email: z.string(), active: z.boolean() });
export const Message = z.object({ message: z.string() });
export const Size = z.object({ size: z.int() });
export const FIELDS = Object.fromEntries(FIELD_NAMES.map((name) => [name, z.string()]));

/** The schema as it is, except for the contestants that are labelled with `z.compile`. */
export const tuned = <Schema extends z.ZodType>(schema: Schema): Schema =>
  process.env.COMPILE === "1" ? z.compile(schema, { strict: true }) : schema;

export const PlainOrder = z.object({
  id: z.int(),
  customer: z.string(),
  placed: z.date(),
  total: z.number(),
  paid: z.boolean(),
  note: z.string().nullable(),
  lines: z.array(z.object({ product: z.string(), quantity: z.int().min(1), price: z.number() })),
});
export const Order = tuned(PlainOrder);
export const Orders = tuned(z.array(PlainOrder));
