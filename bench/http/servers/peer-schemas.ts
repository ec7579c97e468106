// What Hono and Express need beside the shared schemas, since they give Zod the text of a request as it came.
import { z } from "zod";
import { FIELDS, PlainOrder, tuned } from "./schemas.js";

export const Id = z.coerce.number().int();
export const Form = z.object(FIELDS);

export const NewOrders = tuned(z.array(PlainOrder.extend({ placed: z.coerce.date() })));

export const Search = z.object({
  text: z.string(),
  page: Id,
  limit: Id,
  sort: z.enum(["placed", "total"]),
  paid: z.stringbool(),
});
