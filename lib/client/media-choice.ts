// Picks among an operation's declared media types: for the call options `accept` and `contentType`, and for a response.
import { isConcrete, mediaTypeOf, rangeCovers } from "../headers/media-type.js";
import { badOption } from "../options.js";
import type { ContentDescription, OperationDescription, ResponseDescription } from "./description.js";
import type { ChosenBody } from "./runtime.js";

export type DeclaredResponses = OperationDescription["responses"];

const mediaOf = (forms: readonly ContentDescription[] = []): string[] => forms.flatMap(({ media = [] }) => media);
const isSuccess = ({ wsstatus = 0 }: ResponseDescription): boolean => wsstatus === 0;
const normalize = (contentType: string): string => contentType.toLowerCase().replace(/[\s"]/g, "");

/** Whether a Content-Type marks its JSON as a stream of values, as `application/json;stream=watch` does. */
export function isJsonStream(contentType: string): boolean {
  return /json\s*;(?:.*;)?\s*stream=/i.test(contentType);
}

function findExact(forms: readonly ContentDescription[], contentType: string): ContentDescription | undefined {
  return forms.find(({ media = [] }) => media.map(normalize).includes(normalize(contentType)));
}

/** The form that a Content-Type belongs to. The most specific declaration wins. */
export function findContent(forms: readonly ContentDescription[], contentType: string): ContentDescription | undefined {
  const mediaType = mediaTypeOf(contentType);
  // A stream of JSON values may never end, so it is not read as the one value that plain JSON declares.
  const candidates = isJsonStream(contentType) ? forms.filter(({ kind }) => kind === "file") : forms;
  const covering = (isEligible: (range: string) => boolean): ContentDescription | undefined =>
    candidates.find(({ media = [] }) =>
      media.map(mediaTypeOf).some((range) => isEligible(range) && rangeCovers(range, mediaType)),
    );
  return (
    findExact(forms, contentType) ??
    covering(isConcrete) ??
    covering((range) => range !== "*/*") ??
    covering(() => true)
  );
}

/** The operation's responses, in which each success that offers `accept` has no other form. */
export function chooseResponses({ responses }: OperationDescription, accept: string | undefined): DeclaredResponses {
  if (accept === undefined) return responses;
  const successes = Object.entries(responses).filter(([, response]) => isSuccess(response));
  const chosen = successes.flatMap(([status, response]): [string, ResponseDescription][] => {
    const other = findExact(response.otherContent ?? [], accept);
    const form = other ? { ...other, media: [accept] } : findContent(response.content ?? [], accept);
    return form ? [[status, { ...response, content: [form] }]] : [];
  });
  if (chosen.length > 0) return { ...responses, ...Object.fromEntries(chosen) };
  throw undeclared(
    "accept",
    accept,
    successes.flatMap(([, { content = [], otherContent = [] }]) => [...content, ...otherContent]),
  );
}

/** The Accept header: the chosen type, or all that a success may have with the preferred one first; then the errors'. */
export function acceptHeader(responses: DeclaredResponses, accept: string | undefined): string {
  const typesOf = (wantsSuccess: boolean): string[] =>
    Object.values(responses).flatMap((response) =>
      isSuccess(response) === wantsSuccess ? mediaOf(response.content) : [],
    );
  const [preferred = "*/*", ...others] = accept === undefined ? typesOf(true) : [accept];
  const weighted = (type: string): string =>
    type === preferred ? type : `${type};q=${others.includes(type) ? 0.9 : 0.8}`;
  return [...new Set([preferred, ...others, ...typesOf(false)])].map(weighted).join(", ");
}

/** The body that `contentType` names. Nothing stands in for a body that the call has chosen. */
export function chooseBody(operation: OperationDescription, contentType: string | undefined): ChosenBody {
  if (contentType === undefined) return operation;
  const bodies = [operation.body ?? [], operation.otherBodies ?? []].flat();
  const body = findContent(bodies, contentType);
  if (!body) throw undeclared("contentType", contentType, bodies);
  return { body: { ...body, media: [contentType] } };
}

function undeclared(option: string, given: string, forms: readonly ContentDescription[]): Error {
  return badOption(
    option,
    `a type that the operation declares (${[...new Set(mediaOf(forms))].join(", ") || "none"})`,
    given,
  );
}
