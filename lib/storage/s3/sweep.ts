import { AbortMultipartUploadCommand, DeleteObjectCommand, ListMultipartUploadsCommand } from "@aws-sdk/client-s3";
import { mapConcurrently } from "../concurrency";
import { joinLocation, locationName } from "../location";
import type { Connection } from "./connection";
import { isRefusal } from "./failure";
import { listFolder } from "./listing";

export const REMOVALS_AT_ONCE = 16;

/** Removes the objects and unfinished uploads in a folder whose names start with `prefix`, apart from those kept. */
export async function sweep(
  connection: Connection,
  folder: string,
  prefix: string,
  kept: ReadonlySet<string>,
): Promise<void> {
  // Uploads go first, or one might still become an object after the listing.
  await abortUploads(connection, folder, prefix).catch((error: unknown) => {
    // Many a role may not list them. They are no files, and a lifecycle rule ends them.
    if (!isRefusal(error)) throw error;
  });
  const strays = (await listFolder(connection, folder)).filter(
    ({ name }) => name.startsWith(prefix) && !kept.has(name),
  );
  await mapConcurrently(strays, REMOVALS_AT_ONCE, ({ name }) =>
    connection.request({ purpose: "remove", location: joinLocation(folder, name) }, ({ s3, object, options }) =>
      s3.send(new DeleteObjectCommand(object), options),
    ),
  );
}

async function abortUploads(connection: Connection, folder: string, prefix: string): Promise<void> {
  let markers: { KeyMarker?: string; UploadIdMarker?: string } | undefined = {};
  while (markers) {
    const from: object = markers;
    const page = await connection.request(
      { purpose: "remove", location: joinLocation(folder, prefix) },
      ({ s3, object: { Bucket, Key }, options }) =>
        s3.send(new ListMultipartUploadsCommand({ Bucket, Prefix: Key, ...from }), options),
    );
    const own = (page.Uploads ?? []).filter(({ Key = "" }) => locationName(Key).startsWith(prefix));
    await mapConcurrently(own, REMOVALS_AT_ONCE, ({ Key, UploadId }) =>
      connection.request({ purpose: "remove", location: folder }, ({ s3, object: { Bucket }, options }) =>
        s3.send(new AbortMultipartUploadCommand({ Bucket, Key, UploadId }), options),
      ),
    );
    const { IsTruncated, NextKeyMarker, NextUploadIdMarker } = page;
    markers =
      IsTruncated && NextKeyMarker ? { KeyMarker: NextKeyMarker, UploadIdMarker: NextUploadIdMarker } : undefined;
  }
}
