import { SavescopeError } from "../../bytes/errors";

export interface Token {
  /** `name` is in backticks or double quotes, and `text` in single ones. */
  kind: "word" | "name" | "text" | "number" | "sign" | "end";
  text: string;
  at: number;
}

/** A type is misspelt. `position` counts characters from 0. */
export class TypeSyntaxError extends SavescopeError {
  constructor(
    spelling: string,
    readonly position: number,
    cause: string,
    remedy?: string,
  ) {
    const [from, to] = [Math.max(0, position - 30), position + 30];
    const excerpt = `${from > 0 ? "…" : ""}${spelling.slice(from, to)}${to < spelling.length ? "…" : ""}`;
    const place = `at character ${position + 1} of the type ${excerpt.replace(/\s+/g, " ")}`;
    super({ problem: spelling.trim() === "" ? "the type is empty" : `${place}: ${cause}`, remedy });
  }
}

const QUOTES: Record<string, Token["kind"] | undefined> = { "'": "text", "`": "name", '"': "name" };
const UNQUOTED = /([\p{L}_$][\p{L}\p{N}_$]*)|(\d+)|[^]/uy;

/** A cursor over a type's spelling. As in SQL, a quote inside quotes is doubled. */
export class Tokens {
  private readonly tokens: Token[] = [];
  private index = 0;

  constructor(private readonly spelling: string) {
    for (let at = 0; at < spelling.length;) {
      const quoted = QUOTES[spelling[at]];
      if (/\s/.test(spelling[at])) at++;
      else at = quoted ? this.readQuoted(quoted, at) : this.readUnquoted(at);
    }
  }

  peek(ahead = 0): Token {
    return this.tokens[this.index + ahead] ?? { kind: "end", text: "", at: this.spelling.length };
  }

  /** Moves past these words or signs, in any letter case, if they come next. */
  accept(...texts: string[]): boolean {
    const matches = texts.every((text, ahead) => {
      const token = this.peek(ahead);
      return (token.kind === "word" || token.kind === "sign") && token.text.toUpperCase() === text;
    });
    if (matches) this.index += texts.length;
    return matches;
  }

  expect(sign: string, wanted = `"${sign}"`): void {
    if (!this.accept(sign)) throw this.unexpected(wanted);
  }

  take(wanted: string, ...kinds: Token["kind"][]): Token {
    if (!kinds.includes(this.peek().kind)) throw this.unexpected(wanted);
    this.index++;
    return this.peek(-1);
  }

  unexpected(wanted: string): TypeSyntaxError {
    const token = this.peek();
    const found = token.kind === "end" ? "the end" : `"${token.text.slice(0, 30)}"`;
    return this.fault(token, `expected ${wanted} but found ${found}`);
  }

  fault({ at }: Pick<Token, "at">, cause: string, remedy?: string): TypeSyntaxError {
    return new TypeSyntaxError(this.spelling, at, cause, remedy);
  }

  private readQuoted(kind: Token["kind"], at: number): number {
    const { spelling } = this;
    const quote = spelling[at];
    let end = spelling.indexOf(quote, at + 1);
    while (end >= 0 && spelling[end + 1] === quote) end = spelling.indexOf(quote, end + 2);
    if (end < 0) throw this.fault({ at }, "this quote is never closed");
    this.tokens.push({ kind, text: spelling.slice(at + 1, end).replaceAll(quote + quote, quote), at });
    return end + 1;
  }

  private readUnquoted(at: number): number {
    UNQUOTED.lastIndex = at;
    const [text, word, number] = UNQUOTED.exec(this.spelling) as RegExpExecArray;
    this.tokens.push({ kind: word ? "word" : number ? "number" : "sign", text, at });
    return at + text.length;
  }
}
