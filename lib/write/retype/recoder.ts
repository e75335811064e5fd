import type { BackendContext } from "../../backends/keyed";
import { codecContext, withOverride } from "../../backends/state-meta";
import { shapeOf, type StateShape } from "../../backends/state-shape";
import { concatBytes } from "../../bytes/bytes";
import { SavescopeError } from "../../bytes/errors";
import { bytesOf } from "../../bytes/writer";
import type { Codec } from "../../codecs/codec";
import { conformer } from "../../codecs/declared/conform";
import { codecOfSnapshot, conforming } from "../../codecs/declared/declare";
import type { DeclaredType } from "../../codecs/declared/model";
import { snapshotOf } from "../../codecs/declared/write-snapshot";
import { hasSuppliedPart } from "../../codecs/overrides";
import { decode, encode } from "../../codecs/whole";
import { atPath } from "../../values/value-error";
import { Converter } from "./convert";
import type { AnyState } from "./find-state";
import { isSameLayout, withStoredKryo } from "./layout";
import { KEYS, type Rules } from "./rules";

const LAST_ACCESS_SIZE = 8;

/** What a change of type asks for. */
export interface Request {
  shape: StateShape;
  rules: Rules;
  /** For values that get a time to live. */
  lastAccess: bigint;
  /** A SQL expression for the new values. */
  using?: string;
}

/** From the bytes of a value of one type to those of another. */
interface Recoding {
  /** Whether `recode` only checks. */
  keepsBytes: boolean;
  /** Null for a value that has become Java's null. */
  recode(bytes: Uint8Array): Uint8Array | null;
  /** Throws unless the new type has one. */
  nullBytes(): Uint8Array;
}

/** The new shape of a state, as one subtask describes it. */
export function newShapeOf(state: AnyState, { shape }: Request): StateShape {
  const old = shapeOf(state);
  if (!old.ttl && "role" in state.value.type && state.value.type.role === "ttl") {
    const problem = "this state has the time to live of Flink's asynchronous state API, which cannot be written";
    throw new SavescopeError({ problem });
  }
  const keyType = shape.keyType && old.keyType && withStoredKryo(shape.keyType, old.keyType);
  return { ...old, type: withStoredKryo(shape.type, old.type), keyType: keyType ?? old.keyType, ttl: shape.ttl };
}

/** Turns the stored values of one state into those of its new type. Each method throws a ValueError for a misfit. */
export class Recoder {
  readonly keepsKeys: boolean;
  /** Whether only the state's description changes. */
  readonly keepsBytes: boolean;
  private readonly old: StateShape;
  private readonly values: Recoding;
  private readonly keys: Recoding | undefined;
  private readonly lastAccess: Uint8Array;

  constructor(
    state: AnyState,
    private readonly request: Request,
    private readonly context: BackendContext,
  ) {
    const [old, shape] = [(this.old = shapeOf(state)), newShapeOf(state, request)];
    const stored = this.codecOf(old.type);
    const shown = hasSuppliedPart(state.value.type) ? withOverride(stored, state.name, context) : stored;
    // With an expression, only the keys of a broadcast state are converted here.
    const newType = request.using === undefined ? shape.type : old.type;
    this.values = this.recoding(old.type, newType, shown === stored ? undefined : shown);
    this.keys = old.keyType && shape.keyType && this.recoding(old.keyType, shape.keyType, undefined, [KEYS]);
    this.keepsKeys = this.keys?.keepsBytes ?? true;
    this.keepsBytes = this.keepsKeys && this.values.keepsBytes && !old.ttl === !shape.ttl;
    this.lastAccess = bytesOf((output) => output.int64(request.lastAccess));
  }

  /** Of a value, a list's element or a broadcast value. */
  value(bytes: Uint8Array): Uint8Array {
    return this.withTtl(this.bare(bytes) ?? this.values.nullBytes(), bytes);
  }

  /**
   * A map has a flag for null, which Flink does not use inside a time to live. It also hands the null to the serializer,
   * so the type must have one.
   */
  mapValue(bytes: Uint8Array | null): Uint8Array | null {
    const bare = bytes && this.bare(bytes);
    if (bare) return this.withTtl(bare, bytes);
    if (bytes === null && this.old.ttl) return null;
    const { ttl, type } = this.request.shape;
    if (this.keepsBytes && !type.notNull) return null;
    const none = this.values.nullBytes();
    return ttl ? this.withTtl(none, bytes) : null;
  }

  entryKey(bytes: Uint8Array): Uint8Array {
    const { keys } = this;
    return keys ? atPath("key", () => keys.recode(bytes) ?? keys.nullBytes()) : bytes;
  }

  private bare(bytes: Uint8Array): Uint8Array | null {
    return this.values.recode(this.old.ttl ? bytes.subarray(LAST_ACCESS_SIZE) : bytes);
  }

  private withTtl(bare: Uint8Array, stored: Uint8Array | null): Uint8Array {
    if (!this.request.shape.ttl) return bare;
    return concatBytes([this.old.ttl && stored ? stored.subarray(0, LAST_ACCESS_SIZE) : this.lastAccess, bare]);
  }

  private codecOf(type: DeclaredType): Codec {
    return codecOfSnapshot(snapshotOf(type), codecContext(this.context, "value"));
  }

  /** `supplied` is a codec that the user gave in place of the stored one. */
  private recoding(from: DeclaredType, to: DeclaredType, supplied?: Codec, path: string[] = []): Recoding {
    const { rules } = this.request;
    const place = { from: path, to: path };
    const [source, target] = [supplied ?? this.codecOf(from), conforming(this.codecOf(to), to)];
    const nullBytes = (): Uint8Array => encode(target, null);
    if (isSameLayout(from, to) && !rules.reachInto(place)) {
      const [check, stored] = [conformer(to), this.codecOf(from)];
      const recode = (bytes: Uint8Array): Uint8Array => {
        check?.(decode(stored, bytes));
        return bytes;
      };
      return { keepsBytes: true, recode, nullBytes };
    }
    const convert = new Converter({ from: source.type, to: target.type }, rules).between(
      { type: source.type, declared: supplied ? undefined : from },
      { type: target.type, declared: to },
      place,
    );
    const recode = (bytes: Uint8Array): Uint8Array | null => {
      const value = convert(decode(source, bytes, "exact"));
      return value === null ? null : encode(target, value);
    };
    return { keepsBytes: false, recode, nullBytes };
  }
}
