import { randomUUID } from "node:crypto";
import { joinLocation } from "../location";
import { Connection } from "./connection";
import { NewObject } from "./new-object";
import type { S3Settings } from "./settings";

/** Throws unless files may be made in the folder. It begins an upload and aborts it, so no object ever appears. */
export async function probeWriting(settings: S3Settings, folder: string, signal?: AbortSignal): Promise<void> {
  const object = new NewObject(new Connection(settings), joinLocation(folder, randomUUID()), signal);
  try {
    await object.beginUpload();
  } finally {
    await object.undo();
  }
}
