import { shapeOf, splitTtl, type StateShape } from "../../backends/state-shape";
import { asBuffer } from "../../bytes/bytes";
import { SavescopeError } from "../../bytes/errors";
import { expectAvailable } from "../../codecs/declared/declare";
import { allTypes, isCopied, mapInnerTypes, type CopiedType, type DeclaredType } from "../../codecs/declared/model";
import { parseType } from "../../codecs/declared/parse";
import { printType } from "../../codecs/declared/print";
import { typeOfSnapshot } from "../../codecs/declared/read-snapshot";
import { snapshotOf } from "../../codecs/declared/write-snapshot";
import { readableSources, type Operator } from "../../tables/operator";
import type { FlinkRelease } from "../release";
import { findState } from "./find-state";

/** What a spelling is read against. A PlanContext is one. */
export interface TypeSources {
  flink: FlinkRelease;
  operator(given: string): { current(): Promise<Operator> };
}

export function targetMajor({ flink }: Pick<TypeSources, "flink">): 1 | 2 {
  return flink.startsWith("1.") ? 1 : 2;
}

/** Looks at the bytes, so as to see inside a `STORED` serializer too. */
export function usesKryo(type: DeclaredType): boolean {
  return asBuffer(snapshotOf(type)).includes("runtime.kryo.KryoSerializerSnapshot");
}

async function copiedType(copy: CopiedType, context: TypeSources): Promise<DeclaredType> {
  const operator = await context.operator(copy.operator).current();
  if (copy.state === undefined) {
    const source = [...readableSources(await operator.keyed()).values()].at(0);
    if (!source) throw new SavescopeError({ problem: `the operator ${copy.operator} has no keys to copy the type of` });
    return typeOfSnapshot(source.header.key.snapshot);
  }
  const shape = shapeOf(await findState(operator, copy.state));
  const type = copy.kind === "TYPE_OF" ? shape.type : copy.kind === "WINDOW_OF" ? shape.windowType : shape.keyType;
  if (!type) throw new SavescopeError({ problem: `${printType(copy)} names a type that this state does not have` });
  return type;
}

/** Parses a type, fetches what it copies from other states, and checks that the target release has it. */
export async function resolveType(spelling: string, context: TypeSources): Promise<DeclaredType> {
  const parsed = parseType(spelling);
  const copies = new Map<DeclaredType, DeclaredType>();
  for (const copy of allTypes(parsed).filter(isCopied)) copies.set(copy, await copiedType(copy, context));
  const resolve = (type: DeclaredType): DeclaredType => {
    const copy = copies.get(type);
    return copy ? { ...copy, notNull: type.notNull } : mapInnerTypes(type, resolve);
  };
  const type = resolve(parsed);
  expectAvailable(type, targetMajor(context));
  return type;
}

export function resolveOptional(spelling: string | undefined, context: TypeSources): Promise<DeclaredType | undefined> {
  return spelling === undefined ? Promise.resolve(undefined) : resolveType(spelling, context);
}

/** A time to live may be asked for by the field `ttl` or by the spelling `TTL<…>`. */
export function withTtl(given: DeclaredType, ttl: unknown, otherwise: boolean): Pick<StateShape, "type" | "ttl"> {
  const spelled = splitTtl(given);
  if (spelled.ttl && ttl === false) throw new SavescopeError({ problem: 'the type is TTL<…>, but "ttl" is false' });
  return { type: spelled.type, ttl: spelled.ttl || (ttl === undefined ? otherwise : ttl !== false) };
}

/** A shape as the fields of `addState`. */
export function spellShape({ kind, type, keyType, windowType, ttl }: StateShape, print = printType): SpelledShape {
  return {
    kind,
    type: print(type),
    ...(keyType && { keyType: print(keyType) }),
    ...(windowType && { windowType: print(windowType) }),
    ...(ttl && { ttl }),
  };
}

export type SpelledShape = {
  kind: StateShape["kind"];
  type: string;
  keyType?: string;
  windowType?: string;
  ttl?: boolean;
};
