import { createHash } from "node:crypto";
import { METADATA_FILE } from "../metadata/metadata";
import { encodedMetadata, LARGEST_HELD_METADATA, readMetadataFile } from "../metadata/metadata-file";
import type { Metadata } from "../metadata/model";
import { joinLocation } from "../storage/location";
import { readChunks, type NewFolder } from "../storage/storage";
import { readBackFault } from "./new-file";

/** Makes the folder a savepoint, and gives the size of its `_metadata`. Inline state that was left in a source is streamed from there. */
export async function commitMetadata(folder: NewFolder, metadata: Metadata): Promise<number> {
  const file = joinLocation(folder.location, METADATA_FILE);
  const encoded = encodedMetadata(file, metadata);

  const readBack = await readMetadataFile(encoded);
  const again = createHash("sha256");
  for await (const chunk of readChunks(encodedMetadata(file, readBack.metadata))) again.update(chunk);
  if (again.digest("hex") !== readBack.sha256) throw readBackFault(file, "its content differs");

  if (folder.commitFrom && encoded.size > LARGEST_HELD_METADATA) await folder.commitFrom(METADATA_FILE, encoded);
  else await folder.commit(METADATA_FILE, await encoded.read(0, encoded.size));
  return encoded.size;
}
