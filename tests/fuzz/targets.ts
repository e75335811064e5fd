// One target for each parser. A case is a target and a number, and is the same on every machine.
import { unzipSync, zipSync } from "fflate";
import { parseClassFile } from "@/lib/bytes/class-file";
import { readJavaStream } from "@/lib/bytes/java-stream";
import { ByteReader } from "@/lib/bytes/reader";
import { maskedCrc32c } from "@/lib/bytes/snappy";
import { jarClasses } from "@/lib/codecs/custom/jar";
import { javaObjectCodec } from "@/lib/codecs/java/families";
import { decode } from "@/lib/codecs/whole";
import { formatJson, SavescopeError } from "@/lib/index";
import { once } from "@/lib/storage/concurrency";
import { Random } from "../support/random";
import { mutate, mutatePart } from "./mutate";
import { expectOurError, readAll, type Outcome } from "./read-all";
import { bytesIn, contentOf, JAR, METADATA_FILES, regions, storedValues, type Region } from "./seeds";

type Target = (random: Random) => Promise<Outcome>;

const SST_MAGIC = Buffer.from("f7cff485b741e288", "hex");
const SST_FOOTER_SIZE = 53;
const JAVA_MAGIC = Buffer.from("aced0005", "hex");
const SMALL_METADATA = 14_000;

const isSst = (region: Region) => bytesIn(region).subarray(-8).equals(SST_MAGIC);
const isConnector = ({ metadataFile }: Region) => metadataFile.includes("/fixtures/connectors/");
const hasHeader = (region: Region) => bytesIn(region).includes("Snapshot");

/** A MANIFEST's records: uint32le checksum, uint16le length, uint8 type, data. */
function manifestRecords(region: Region) {
  const records: { start: number; end: number }[] = [];
  const file = contentOf(region.file);
  for (let start = region.start; start + 7 <= region.end;) {
    const end = start + 7 + file.readUInt16LE(start + 4);
    if (end > region.end || maskedCrc32c(file.subarray(start + 6, end)) !== file.readInt32LE(start)) break;
    records.push({ start, end });
    start = end;
  }
  return records;
}

function inRegions(isWanted: (region: Region) => boolean, damage: (region: Region, random: Random) => Buffer): Target {
  const wanted = once(async () => (await regions()).filter(isWanted));
  return async (random) => {
    const region = random.pick(await wanted());
    return readAll(region.metadataFile, region.file, damage(region, random), region.operator);
  };
}

const anywhere = ({ file, start, end }: Region, random: Random) => mutatePart(contentOf(file), start, end, random);

/** The last serializer snapshot is taken to end soon after its class's name. */
const headerEnd = (region: Region) => Math.min(region.end, region.start + bytesIn(region).lastIndexOf("Snapshot") + 40);

function inValues(isWanted: (origin: string) => boolean): Target {
  const wanted = once(async () => (await storedValues()).filter(({ origin }) => isWanted(origin)));
  return async (random) => {
    const { codec, samples } = random.pick(await wanted());
    const bytes = mutate(random.pick(samples), random);
    let outcome: Outcome = "read";
    for (const form of ["plain", "exact"] as const) formatJson(decode(codec, bytes, form, () => (outcome = "refused")));
    return outcome;
  };
}

function attempt(parse: () => unknown): Outcome {
  try {
    parse();
    return "read";
  } catch (error) {
    return expectOurError(error);
  }
}

const javaStreams = once(async () => {
  const streams = new Map<string, Uint8Array>();
  const holders = [...METADATA_FILES.map(contentOf), ...(await regions()).map(bytesIn)];
  for (const bytes of holders) {
    for (let at = bytes.indexOf(JAVA_MAGIC); at >= 0; at = bytes.indexOf(JAVA_MAGIC, at + 1)) {
      const input = new ByteReader(bytes.subarray(at), "a fixture");
      if (attempt(() => readJavaStream(input)) === "read") streams.set(input.since(0).join(), input.since(0));
    }
  }
  return [...streams.values()];
});

const classFiles = once(async () =>
  Object.entries(unzipSync(contentOf(JAR))).filter(([name]) => /\.class$/.test(name)),
);
const classNameOf = (entry: string) => entry.slice(0, -".class".length).replaceAll("/", ".");

export const TARGETS: Record<string, Target> = {
  async metadata(random) {
    const file = random.pick(METADATA_FILES.filter((path) => contentOf(path).length < SMALL_METADATA));
    const { length } = contentOf(file);
    const bytes = random.oneIn(4) ? mutate(contentOf(file), random) : mutatePart(contentOf(file), 0, length, random);
    return readAll(file, file, bytes);
  },
  "serializer-snapshots": inRegions(hasHeader, (region, random) =>
    anywhere({ ...region, end: headerEnd(region) }, random),
  ),
  entries: inRegions(
    (region) => hasHeader(region) && headerEnd(region) < region.end,
    (region, random) => anywhere({ ...region, start: headerEnd(region) }, random),
  ),
  "checkpoint-files": inRegions(({ metadataFile }) => metadataFile.includes("/chk-"), anywhere),
  // With its checksums switched off, or no parser would see the damage.
  sst: inRegions(isSst, (region, random) => {
    const start = random.oneIn(2) ? region.start : Math.max(region.start, region.end - 2000);
    const file = anywhere({ ...region, start }, random);
    if (!random.oneIn(10)) file[region.end - SST_FOOTER_SIZE] = 0;
    return file;
  }),
  manifest: inRegions(
    (region) => manifestRecords(region).length > 0,
    (region, random) => {
      const { start, end } = random.pick(manifestRecords(region));
      const file = anywhere({ ...region, start: start + 6, end }, random);
      file.writeInt32LE(maskedCrc32c(file.subarray(start + 6, end)), start);
      return file;
    },
  ),
  connectors: inRegions(isConnector, (region, random) =>
    anywhere(hasHeader(region) ? { ...region, start: headerEnd(region) - 32 } : region, random),
  ),
  values: inValues((origin) => !origin.includes("/fixtures/kryo/")),
  kryo: inValues((origin) => origin.includes("/fixtures/kryo/")),
  async "java-streams"(random) {
    const bytes = mutate(random.pick(await javaStreams()), random);
    formatJson(decode(javaObjectCodec, bytes));
    return attempt(() => readJavaStream(new ByteReader(bytes, "a stream")));
  },
  async "class-files"(random) {
    const [entry, original] = random.pick(await classFiles());
    const bytes = mutate(original, random);
    jarClasses(zipSync({ [entry]: bytes }, { level: 0 }), "a.jar")(classNameOf(entry));
    return attempt(() => parseClassFile(bytes, entry));
  },
  async jars(random) {
    const [entry] = random.pick(await classFiles());
    return attempt(() => {
      const { obstacle } = jarClasses(mutate(contentOf(JAR), random), "a.jar")(classNameOf(entry)) ?? {};
      if (obstacle?.includes("damaged")) throw new SavescopeError({ file: "a.jar", problem: obstacle });
    });
  },
};

/** Throws unless the outcome is a result or our own error. */
export function runCase(target: string, number: number) {
  return TARGETS[target](new Random(`${target} ${number}`));
}
