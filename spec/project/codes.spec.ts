// Other specs use the names, so this is the one place that holds each name to Genero's number.
import { ServiceCode } from "http-service-engine";
import assert from "node:assert/strict";
import { test } from "uvu";

test("every code keeps its number", () => {
  assert.deepEqual(
    { ...ServiceCode },
    {
      unregistered: 1,
      served: 0,
      timeout: -1,
      stopped: -2,
      clientGone: -3,
      badHeader: -5,
      malformedXml: -7,
      httpFailure: -8,
      internal: -10,
      tooLarge: -14,
      notStarted: -15,
      preProcessingFailed: -18,
      postProcessingFailed: -19,
      badInput: -23,
      flushed: -31,
      badOutput: -32,
      noMatchingOperation: -35,
      missingParameter: -36,
      openApiFailed: -38,
      mediaTypeConflict: -39,
      missingScope: -40,
      unknownVersion: -41,
      attachmentName: -42,
      bodyAndVerbDisagree: -9106,
      unpairedTemplate: -9111,
      errorStatusOutOfRange: -9117,
      conflictingOperations: -9127,
      forbiddenResponseBody: -9129,
      badServiceVersion: -9140,
      versionModeWithoutVersion: -9142,
      misplacedErrorHeader: -9143,
      errorHeaderWithoutThrows: -9145,
      errorHeaderStatusUndeclared: -9146,
      badOption: -15511,
      badUrlEncoding: -15552,
      readWriteTimeout: -15553,
      partOutOfRange: -15554,
      misuse: -15555,
      badCookie: -15566,
      undeclaredErrorValue: -15570,
      disconnected: -15575,
      successStatusOutOfRange: -15582,
      unknownService: -15584,
    },
  );
});

test.run();
