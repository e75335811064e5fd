import { z } from "zod";
import { KEYED_KINDS, OPERATOR_KINDS, shapeOf } from "../../lib/backends/state-shape";
import type { DeclaredType } from "../../lib/codecs/declared/model";
import { printType } from "../../lib/codecs/declared/print";
import { typeOfSnapshot } from "../../lib/codecs/declared/read-snapshot";
import { READING_FIELDS } from "../../lib/sql/import/options";
import { catalogOf } from "../../lib/tables/catalog";
import { isAboutContent } from "../../lib/tables/operator";
import { describeSource } from "../../lib/write/bootstrap/describe-source";
import type { PlannedOperator } from "../../lib/write/model";
import { javaDescriptor } from "../../lib/write/retype/descriptor";
import { statesOf } from "../../lib/write/retype/find-state";
import { resolveOptional, resolveType, spellShape, withTtl, type SpelledShape } from "../../lib/write/retype/resolve";
import { draftSources } from "./retype";
import { snapshotRoute } from "./route";

/** An operator as the draft leaves it, with its types in the type language. */
export interface ImportTarget {
  id: string;
  label: string;
  keyType?: string;
  states: (SpelledShape & { name: string })[];
  /** The names of its tables of these kinds. */
  tables: Partial<Record<"keyed" | "windows" | "timers", string>>;
}

async function describeTarget({ id, uid, hash, operator }: PlannedOperator): Promise<ImportTarget[]> {
  try {
    const [source] = (await operator.keyed()).sources.values();
    const states = (await statesOf(operator)).map((state) => ({ name: state.name, ...spellShape(shapeOf(state)) }));
    const tables = Object.fromEntries(
      (await catalogOf(operator)).map(({ table: { outline } }) => [outline.kind, outline.name]),
    );
    const keyType = source && printType(typeOfSnapshot(source.header.key.snapshot));
    return [{ id, label: uid ?? operator.knownUid ?? operator.state.name ?? hash, keyType, states, tables }];
  } catch (error) {
    if (isAboutContent(error)) return [];
    throw error;
  }
}

function fieldsOf(type: DeclaredType | undefined): string[] {
  if (type?.kind === "TUPLE") return type.parts.map((_, index) => `f${index}`);
  return type && "fields" in type ? type.fields.map(({ name }) => name) : [];
}

const SHAPE = z.object({
  name: z.string(),
  kind: z.enum([...KEYED_KINDS, ...OPERATOR_KINDS]),
  type: z.string(),
  keyType: z.string().optional(),
  windowType: z.string().optional(),
  ttl: z.boolean().optional(),
});

export const BOOTSTRAP_ROUTES = {
  "describe-source": snapshotRoute(
    z.object({ file: z.string(), ...READING_FIELDS }),
    ({ file, ...options }, { snapshot, signal }) =>
      describeSource(file, { ...options, storage: snapshot.storage, signal }),
  ),

  /** Those whose state cannot be read are left out. */
  "import-targets": snapshotRoute(z.object({}), async (_input, { snapshot, draft }) => {
    const { result } = await draft.plan(snapshot, await draft.changeSet(snapshot));
    return (await Promise.all(result.map(describeTarget))).flat();
  }),

  /** For a state that need not exist yet: its Java, and the fields that columns can fill. */
  "describe-shape": snapshotRoute(SHAPE, async ({ name, kind, ttl, ...spelled }, context) => {
    const sources = await draftSources(context);
    const stored = withTtl(await resolveType(spelled.type, sources), ttl || undefined, false);
    const keyType = await resolveOptional(spelled.keyType, sources);
    const windowType = await resolveOptional(spelled.windowType, sources);
    const java = javaDescriptor({ name, kind, ...stored, keyType, windowType });
    return { java, fields: fieldsOf(stored.type), keyFields: fieldsOf(keyType) };
  }),
};
