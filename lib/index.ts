export { ServiceCode, ServiceError } from "./errors.js";
export type { ServiceErrorOptions } from "./errors.js";
export type { Limits } from "./limits.js";
export type { MultipartPart } from "./multipart/part.js";
export { readMultipart } from "./multipart/read.js";
export type { MultipartParser, ReadMultipartOptions } from "./multipart/read.js";
export { writeMultipart } from "./multipart/write.js";
export type { MultipartBody, OutgoingPart, WriteMultipartOptions } from "./multipart/write.js";
