import { copyBytes, NO_BYTES, startsWith } from "../../bytes/bytes";
import type { ByteReader } from "../../bytes/reader";
import type { Codec } from "../../codecs/codec";
import { asText } from "../combine";
import type { RawEntry } from "../keyed";
import type { KeyedState } from "../keyed-header";
import { findKeyBounds, joinStateKey, keyLayoutDoubt, TIMESTAMP_SIZE } from "../state-key";
import { joinListElements, wrapMapValue } from "../state-value";
import { changelogRefusal } from "./refusal";

// Flink: StateChangeOperation.
const [CLEAR, SET, SET_INTERNAL, ADD, MERGE_NAMESPACES, PUT_ELEMENT, REMOVE_ELEMENT] = [0, 1, 2, 3, 4, 6, 7];
export const ADD_ELEMENT = 5;

const NEEDS_JOB = Symbol("the result of the job's own merge function");

/** A piece of a value: bytes from the log, or what the base holds under a key. A list may have many, and others one. */
type Piece = Uint8Array | string | typeof NEEDS_JOB;

/** What the log has done to one key and namespace. */
interface Scope {
  /** None of the base's entries remain. */
  isCleared: boolean;
  /** By a map's entry key, and otherwise by "". No pieces means deleted. */
  values: Map<string, Piece[]>;
}

/** The changes to one state in one key group, and what they make of the base's entries. */
export class StateReplay {
  hasMovedLists = false;
  private readonly scopes = new Map<string, Scope>();
  /** The base's lists that the log has touched. */
  private readonly baseLists = new Map<string, Uint8Array>();

  constructor(
    private readonly stateId: number,
    private readonly state: KeyedState,
    private readonly keyCodec: Codec,
  ) {
    // A key that is joined in another way than the base's would leave the old value standing beside the new one.
    const doubt = keyLayoutDoubt(keyCodec, state);
    if (doubt) throw changelogRefusal(doubt.problem, doubt.remedy);
  }

  /** After the operation and the state's ID come the key and the namespace, unless it is a timer, and then any values. */
  apply(operation: number, input: ByteReader): void {
    const { kind, name } = this.state;
    let isKnown: boolean;
    if (kind === "timers") {
      isKnown = this.applyToTimers(operation, input);
    } else {
      const key = take(this.keyCodec, input);
      const scope = this.scopeOf(key, input);
      if (operation === CLEAR) isKnown = this.replace(scope, []);
      else if (operation === MERGE_NAMESPACES) isKnown = this.mergeNamespaces(key, input);
      else if (kind === "list") isKnown = this.applyToList(operation, scope, input);
      else if (kind === "map") isKnown = this.applyToMap(operation, scope, input);
      else isKnown = (operation === SET || operation === SET_INTERNAL) && this.replace(scope, [rest(input)]);
    }
    if (!isKnown) throw changelogRefusal(`it changes the state "${name}" in an unknown way, number ${operation}`);
    input.expectEnd(`a change to the state "${name}"`);
  }

  /** Whether an entry of the base stands as it is. Call it for all of them before `changedEntries`. */
  keeps({ key, value }: RawEntry): boolean {
    const scopeEnd =
      this.state.kind === "map" ? findKeyBounds(this.keyCodec, this.state, key)?.entryKeyStart : key.length;
    if (scopeEnd === undefined) throw changelogRefusal(`a key of the state "${this.state.name}" cannot be decoded`);
    const name = asText(key.subarray(0, scopeEnd));
    const scope = this.scopes.get(name);
    if (!scope) return true;
    if (this.state.kind === "list") this.baseLists.set(name, copyBytes(value));
    return !scope.isCleared && !scope.values.has(asText(key.subarray(scopeEnd)));
  }

  *changedEntries(keyPrefix: Uint8Array): Generator<RawEntry> {
    for (const [name, { values }] of this.scopes) {
      for (const [entryKey, pieces] of values) {
        const key = Buffer.from(name + entryKey, "latin1");
        if (!startsWith(key, keyPrefix)) continue;
        const parts = pieces.flatMap((piece) => this.bytesOf(piece));
        if (parts.length > 0) yield { stateId: this.stateId, key, value: joinListElements(parts) };
      }
    }
  }

  private bytesOf(piece: Piece): Uint8Array[] {
    if (piece === NEEDS_JOB) {
      throw changelogRefusal(`it merges windows of the state "${this.state.name}", which takes the job's own code`);
    }
    const bytes = typeof piece === "string" ? this.baseLists.get(piece) : piece;
    return bytes ? [bytes] : [];
  }

  private applyToTimers(operation: number, input: ByteReader): boolean {
    if (operation !== ADD_ELEMENT && operation !== REMOVE_ELEMENT) return false;
    for (let left = operation === ADD_ELEMENT ? input.count("timers") : 1; left > 0; left--) {
      const start = input.skip(TIMESTAMP_SIZE);
      this.keyCodec.skip(input);
      this.state.namespace.skip(input);
      this.replace(asText(input.since(start)), operation === ADD_ELEMENT ? [NO_BYTES] : []);
    }
    return true;
  }

  private applyToList(operation: number, scope: string, input: ByteReader): boolean {
    if (operation === SET || operation === SET_INTERNAL) this.replace(scope, []);
    else if (operation !== ADD && operation !== ADD_ELEMENT) return false;
    const list = this.listOf(scope);
    for (let left = operation === ADD_ELEMENT ? 1 : input.count("list elements"); left > 0; left--) {
      list.push(left === 1 ? rest(input) : take(this.state.value, input));
    }
    return true;
  }

  private applyToMap(operation: number, scope: string, input: ByteReader): boolean {
    const { entryKey, value } = this.state;
    const { values } = this.touch(scope);
    if (!entryKey) return false;
    if (operation === REMOVE_ELEMENT) {
      values.set(asText(rest(input)), []);
    } else if (operation === ADD_ELEMENT || operation === PUT_ELEMENT) {
      values.set(asText(take(entryKey, input)), [wrapMapValue(rest(input))]);
    } else if (operation === ADD) {
      for (let left = input.count("map entries"); left > 0; left--) {
        const key = take(entryKey, input);
        const start = input.position;
        if (!input.bool()) value.skip(input);
        values.set(asText(key), [input.since(start)]);
      }
    } else {
      return false;
    }
    return true;
  }

  /** The target, int32 count, the sources. A window mostly sets its reduced value next, so the unknown one is gone again. */
  private mergeNamespaces(key: Uint8Array, input: ByteReader): boolean {
    const target = this.scopeOf(key, input);
    for (const source of input.list("windows", () => this.scopeOf(key, input))) {
      const moved = this.listOf(source);
      this.replace(source, []);
      if (this.state.kind !== "list") this.replace(target, [NEEDS_JOB]);
      else for (const piece of moved) this.listOf(target).push(piece);
    }
    this.hasMovedLists = this.state.kind === "list";
    return this.state.kind !== "map";
  }

  private scopeOf(key: Uint8Array, input: ByteReader): string {
    const namespace = take(this.state.namespace, input);
    return asText(joinStateKey(this.keyCodec, this.state, { key, namespace, entryKey: NO_BYTES }));
  }

  private touch(name: string): Scope {
    const scope = this.scopes.get(name) ?? { isCleared: false, values: new Map<string, Piece[]>() };
    this.scopes.set(name, scope);
    return scope;
  }

  private replace(name: string, pieces: Piece[]): true {
    this.scopes.set(name, { isCleared: true, values: new Map([["", pieces]]) });
    return true;
  }

  private listOf(name: string): Piece[] {
    const { values } = this.touch(name);
    const list = values.get("") ?? [name];
    values.set("", list);
    return list;
  }
}

function take(codec: Codec, input: ByteReader): Uint8Array {
  const start = input.position;
  codec.skip(input);
  return input.since(start);
}

/** A change has a length, so its last value needs no codec. */
function rest(input: ByteReader): Uint8Array {
  return input.borrow(input.remaining);
}
