import { ListBucketsCommand, ListObjectsV2Command, type ListObjectsV2Output } from "@aws-sdk/client-s3";
import { s3Address } from "../location";
import type { FolderEntry } from "../storage";
import type { Connection } from "./connection";
import { cutShort } from "./failure";

export async function listBuckets(connection: Connection, location: string): Promise<FolderEntry[]> {
  const entries: FolderEntry[] = [];
  let ContinuationToken: string | undefined;
  do {
    const page = await connection.request({ purpose: "list the buckets", location }, ({ s3, options }) =>
      s3.send(new ListBucketsCommand({ MaxBuckets: 1000, ContinuationToken }), options),
    );
    for (const { Name } of page.Buckets ?? []) if (Name) entries.push({ name: Name, kind: "folder" });
    ContinuationToken = page.ContinuationToken;
  } while (ContinuationToken);
  return entries;
}

function prefixOf(folder: string): string {
  const { key } = s3Address(folder);
  return key === "" ? "" : `${key}/`;
}

function listPage(
  connection: Connection,
  location: string,
  query: { Delimiter?: string; MaxKeys?: number; ContinuationToken?: string },
): Promise<ListObjectsV2Output> {
  return connection.request({ purpose: "list", location }, async ({ s3, object: { Bucket }, options }) => {
    const page = await s3.send(new ListObjectsV2Command({ Bucket, Prefix: prefixOf(location), ...query }), options);
    // Files that a listing lacks count as missing, so it must say that it is whole, or where it goes on.
    if (page.IsTruncated !== false && !page.NextContinuationToken) throw cutShort();
    return page;
  });
}

export async function listFolder(connection: Connection, folder: string): Promise<FolderEntry[]> {
  const entries: FolderEntry[] = [];
  const add = (key: string | undefined, kind: FolderEntry["kind"]): void => {
    const name = key?.slice(prefixOf(folder).length).replace(/\/$/, "") ?? "";
    // The empty name is the folder's own marker. No location can name the other two.
    if (name !== "" && name !== "." && name !== "..") entries.push({ name, kind });
  };
  let ContinuationToken: string | undefined;
  do {
    const page = await listPage(connection, folder, { Delimiter: "/", ContinuationToken });
    for (const { Prefix } of page.CommonPrefixes ?? []) add(Prefix, "folder");
    for (const { Key } of page.Contents ?? []) add(Key, Key?.endsWith("/") ? "folder" : "file");
    ContinuationToken = page.IsTruncated === false ? undefined : page.NextContinuationToken;
  } while (ContinuationToken);
  return entries;
}

/** S3 has no folders: one is there for as long as any key starts with its name. */
export async function hasKeysUnder(connection: Connection, folder: string): Promise<boolean> {
  let ContinuationToken: string | undefined;
  do {
    // A page may be empty and yet not the last, where it passed over deleted versions.
    const page = await listPage(connection, folder, { MaxKeys: ContinuationToken ? 1000 : 1, ContinuationToken });
    if (page.Contents?.length) return true;
    ContinuationToken = page.IsTruncated === false ? undefined : page.NextContinuationToken;
  } while (ContinuationToken);
  return false;
}
