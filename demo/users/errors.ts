// The service's own format for bad input: 422, with a message as in its other errors, and one for each field.
import { ServiceCode, ServiceError, ws, type ServiceOptions } from "http-service-engine";
import { z } from "zod";

const fieldErrors = ws.error(
  "fieldErrors",
  z.object({ message: z.string(), errors: z.array(z.object({ field: z.string(), message: z.string() })) }),
  "Invalid fields",
);

export const errorFormat: ServiceOptions = {
  throws: { 422: fieldErrors },
  mapError(error) {
    if (!(error instanceof ServiceError) || error.code !== ServiceCode.badInput || !error.issues) return;
    const errors = error.issues.map(({ name, path, message }) => ({ field: [name, ...path].join("."), message }));
    return { status: 422, value: { message: "The request is invalid", errors } };
  },
};
