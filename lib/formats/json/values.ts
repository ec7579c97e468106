export { fromJson } from "./read.js";
export { stringifyJson, writeJson } from "./write.js";
