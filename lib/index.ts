export { ServiceCode, ServiceError } from "./errors.js";
export type { ServiceErrorOptions } from "./errors.js";
export type { Limits } from "./limits.js";
