import { SavescopeError } from "../../bytes/errors";

const WORD = String.raw`[\p{L}_$][\p{L}\p{N}_$]*`;
const SKIPPED = String.raw`(?:[\s\u200b]+|//[^\r\n]*|/\*[^]*?\*/)`;
const LITERAL = String.raw`"""[^]*?"""|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|\d[\w.]*`;
const TOKEN = new RegExp(`${SKIPPED}|(${WORD}|${LITERAL}|[^])`, "guy");
const IS_WORD = new RegExp(`^${WORD}$`, "u");
const CLOSERS: Record<string, string | undefined> = { "(": ")", "[": "]", "{": "}" };
const DEEPEST = 100;

/** Java source as words and signs, without its comments. Past the end, every token is "". */
export class JavaTokens {
  private readonly tokens: { text: string; line: number }[] = [];
  private at = 0;
  private depth = 0;

  /** `origin` says where the text is from, for messages. */
  constructor(
    source: string,
    private readonly origin: string,
  ) {
    let line = 1;
    for (const [matched, text] of source.matchAll(TOKEN)) {
      if (text !== undefined) this.tokens.push({ text, line });
      line += matched.match(/\r\n?|\n/g)?.length ?? 0;
    }
  }

  peek(ahead = 0): string {
    return this.tokens[this.at + ahead]?.text ?? "";
  }

  isWord(ahead = 0): boolean {
    return IS_WORD.test(this.peek(ahead));
  }

  /** Whether the next token is the first of its line, or there is none. */
  isAtLineStart(): boolean {
    return this.tokens[this.at]?.line !== this.tokens[this.at - 1]?.line;
  }

  next(): string {
    if (this.peek() === "") throw this.unexpected("more");
    return this.tokens[this.at++].text;
  }

  accept(...texts: string[]): boolean {
    return texts.includes(this.peek()) && this.next() !== "";
  }

  expect(text: string): void {
    if (!this.accept(text)) throw this.unexpected(`"${text}"`);
  }

  word(what: string): string {
    if (!this.isWord()) throw this.unexpected(what);
    return this.next();
  }

  /** `a.b.C` */
  dottedName(what: string): string {
    let name = this.word(what);
    while (this.peek() === "." && (this.isWord(1) || this.peek(1) === "*")) name += this.next() + this.next();
    return name;
  }

  /** Passes one token, or all from an opening bracket to its closing one. */
  skipGroup(): void {
    const open: string[] = [];
    do {
      if (this.peek() === "") throw this.unexpected(`"${open.at(-1) ?? ";"}"`);
      const token = this.next();
      const closer = token.length === 1 ? CLOSERS[token] : undefined;
      if (closer) open.push(closer);
      else if (token === open.at(-1)) open.pop();
    } while (open.length > 0);
  }

  /** Items with commas between them. */
  series<T>(readItem: () => T, separator = ","): T[] {
    const items = [readItem()];
    while (this.accept(separator)) items.push(readItem());
    return items;
  }

  nested<T>(read: () => T): T {
    if (++this.depth > DEEPEST) throw this.fault(`declarations are nested more than ${DEEPEST} deep`);
    const result = read();
    this.depth--;
    return result;
  }

  unexpected(wanted: string): SavescopeError {
    return this.fault(`expected ${wanted} but found ${this.peek() === "" ? "the end" : `"${this.peek()}"`}`);
  }

  fault(cause: string): SavescopeError {
    const line = (this.tokens[this.at] ?? this.tokens.at(-1))?.line ?? 1;
    const remedy = 'Give the Java source of the class, or a field on each line, such as "long id".';
    return new SavescopeError({ file: this.origin, problem: `line ${line}: ${cause}`, remedy });
  }
}
