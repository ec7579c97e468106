// One method of the client: its named types, its signatures, and its description for the runtime.
import type { OperationDescription } from "../../client/description.js";
import { isEventStream } from "../read/events.js";
import { capitalize } from "../read/names.js";
import { readServer, type DocumentOperation } from "../read/operations.js";
import { docComment, indent, literal, propertyKey, WIDTH } from "./code.js";
import type { TypesByMedia } from "./content.js";
import type { Generation } from "./generation.js";
import { readInput } from "./input.js";
import { readOutcomes, type EmittedResponse } from "./outcomes.js";
import { readParameters } from "./parameters.js";
import { atom, declare, objectOf, print, type TypeText } from "./type-text.js";

export type EmittedOperation = Omit<OperationDescription, "responses"> & { responses: Record<string, EmittedResponse> };

export interface EmittedMethod {
  readonly declarations: string[];
  readonly signature: string;
  readonly description: EmittedOperation;
}

/**
 * Claims the names of a method's usual types, and gives a function that writes the method. Start every method before
 * finishing any, so that the types of the media types that a call may choose never take a usual type's name.
 */
export function startMethod(operation: DocumentOperation, generation: Generation): () => EmittedMethod {
  const { name, method, path, node, pathItem } = operation;
  const input = readInput(method, node, readParameters(path, [pathItem, node], generation), generation);
  const outcomes = readOutcomes(name, method, node, generation);
  const declarations: string[] = [];
  const define = (suffix: string, type: TypeText): string => {
    const typeName = generation.catalog.scope.claim(capitalize(name) + suffix);
    declarations.push(declare(`export type ${typeName} =`, type));
    return typeName;
  };
  const inputName = input.members.length > 0 ? define("Input", objectOf(input.members)) : "ws.NoInput";
  const replyName = define("Reply", outcomes.type);

  return () => {
    const { body, otherBodies, inputs } = input.readChoices();
    const { responses, successes } = outcomes.readChoices();
    const promise = generation.types.global("Promise");
    const mark = input.members.every(({ optional }) => optional) ? "?" : "";
    const prose = docComment([node.at("summary").text, node.at("description").text], node.at("deprecated").flag);

    // A choice that changes a type needs a type parameter. Any other is only a union of media types.
    const usualInput = print(objectOf(input.members));
    const byMedia = (types: TypesByMedia, rename = (type: TypeText) => type): TypeText =>
      objectOf([...types].map(([media, type]) => ({ name: media, type: rename(type) })));
    const successesName = differs(successes, print(outcomes.success)) && define("Successes", byMedia(successes));
    const inputsName =
      differs(inputs, usualInput) &&
      define(
        "Inputs",
        byMedia(inputs, (type) => (print(type) === usualInput ? atom(inputName) : type)),
      );
    const [accept, contentType] = [
      successesName ? "never" : choicesIn(successes),
      inputsName ? "never" : choicesIn(inputs),
    ];
    const variables = [
      successesName && `Accept extends keyof ${successesName} = never`,
      inputsName && `ContentType extends keyof ${inputsName} = never`,
    ].filter((one) => one !== false);

    // The usual overload refuses a choice that changes a type, even in options that are not written in place.
    const offersChoice = variables.length > 0 || accept !== "never" || contentType !== "never";
    const options = offersChoice ? optionsFor(accept, contentType) : "ws.CallOptions";
    const usual = [`input${mark}: ${inputName}`, `options?: ${options}`];
    // Overloads with equal type parameters still give a mock's parameters their types; `_` marks them as unused.
    let signature =
      prose +
      signatureOf(
        name,
        variables.map((one) => `_${one}`),
        usual,
        `${promise}<${replyName}>`,
      );
    if (variables.length > 0) {
      const chosen = [
        `input: ${inputsName ? `ws.InputFor<${inputsName}, ContentType, ${inputName}>` : inputName}`,
        `options: ${optionsFor(successesName ? "Accept" : accept, inputsName ? "ContentType" : contentType)}`,
      ];
      const reply = successesName ? `ws.ReplyFor<${successesName}, Accept, ${replyName}>` : replyName;
      signature = `${prose}${signatureOf(name, variables, chosen, `${promise}<${reply}>`)}\n${signature}`;
    }

    const servers = [node, pathItem].map((holder) => holder.at("servers")).find((one) => one.at("0").at("url").exists);
    const baseUrl = servers && readServer(servers, generation.documentUrl);
    const description = { method, path, baseUrl, parameters: input.parameters, body, otherBodies, responses };
    return { declarations, signature, description };
  };
}

function differs(types: TypesByMedia, usual: string): boolean {
  return [...types.values()].some((type) => print(type) !== usual);
}

/** One type is no choice, but a program may well name a stream of events to say what it expects. */
function choicesIn(types: TypesByMedia): string {
  const media = [...types.keys()];
  return media.length > 1 || media.some(isEventStream) ? media.map(literal).join(" | ") : "never";
}

function optionsFor(accept: string, contentType: string): string {
  return `ws.CallOptionsFor<${contentType === "never" ? accept : `${accept}, ${contentType}`}>`;
}

function signatureOf(
  name: string,
  variables: readonly string[],
  parameters: readonly string[],
  result: string,
): string {
  const head = propertyKey(name) + (variables.length > 0 ? `<${variables.join(", ")}>` : "");
  const line = `${head}(${parameters.join(", ")}): ${result};`;
  return line.length + 2 <= WIDTH ? line : `${head}(\n${indent(parameters.join(",\n"))},\n): ${result};`;
}
