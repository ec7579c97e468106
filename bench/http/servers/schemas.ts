// The checks of every contestant that takes Zod. Fastify has the same ones in JSON Schema.
import { z } from "zod";
import { FIELD_NAMES } from "./common.js";

export const User = z.object({ id: z.int(), name: z.string(), email: z.string(), active: z.boolean() });
export const NewUser = z.object({ name: z.string().min(1), email: z.string(), active: z.boolean() });
export const FIELDS = Object.fromEntries(FIELD_NAMES.map((name) => [name, z.string()]));
