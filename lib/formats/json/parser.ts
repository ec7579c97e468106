import { ANY } from "../../schema/shape.js";
import { parseJson as parse } from "./parse.js";

export function parseJson(text: string, depth: number): unknown {
  return parse(text, ANY, { depth }).document;
}
