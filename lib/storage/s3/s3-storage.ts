import { SavescopeError } from "../../bytes/errors";
import type { Storage } from "../storage";
import type { S3Settings } from "./settings";

export function createS3Storage(_settings: S3Settings, _onWarning?: (sentence: string) => void): Storage {
  throw new SavescopeError({ problem: "this build cannot reach S3" });
}
