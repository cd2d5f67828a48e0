import { decodeHTMLStrict } from 'entities';
import { SaxesParser } from 'saxes';
import { BadMessage, quote, type ReportProblem } from '../model/problems.js';
import { TooLarge } from './bytes.js';
import { countLines } from './decode.js';

export interface XmlHandler {
  open(name: string, attributes: Record<string, string>, line: number): void;
  text(text: string): void;
  close(): void;
}

export interface XmlLimits {
  valueBytes: number;
  depth: number;
}

/**
 * The tokenizer would read from a bare `&` to the next `;`, through any markup. So it is given this character
 * (DEL, which we strip from input) in place of every `&`, and references are resolved in the text that comes out.
 */
const AMPERSAND = '\x7f';
const REFERENCE = /\x7f(?:(#\d{1,8}|#x[\da-f]{1,8}|[a-z][a-z\d]{0,31});)?/gi;
// eslint-disable-next-line no-control-regex
const FORBIDDEN = /[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ufffe\uffff]+/g;
const PREDEFINED = new Set(['amp', 'lt', 'gt', 'quot', 'apos']);
/** A crash that leaves a file's blocks unwritten leaves runs of zero bytes. */
const DAMAGE = '\0'.repeat(16);

/** The tokenizer's complaints that cost nothing to overlook, with the repair to report. */
const TOLERATED: readonly [RegExp, string | undefined][] = [
  [/XML declaration must (be|appear) at the start/, 'the XML declaration is not at the very start; accepted'],
  [
    /XML declaration|version number|encoding value|standalone value|expected (the name|one of)/,
    'the XML declaration is malformed; skipped',
  ],
  [
    /"]]>" is disallowed|malformed comment|no whitespace between/,
    'the XML is not well-formed in a harmless way; accepted',
  ],
  // The handler sees several roots and text between them, and knows what they mean.
  [/only one root|outside of root|must contain a root|located doctype/, undefined],
];

/** A streaming XML tokenizer that repairs, and reports, what real feeds get wrong. It never loads a DTD. */
export class XmlScanner {
  private readonly parser = new SaxesParser({ xmlns: false });
  private readonly open: string[] = [];
  private readonly openedAt: number[] = [];
  private lastClosed = '';
  private lastToken = 0;
  private lastControl = 0;
  private written = 0;
  private tail = '';
  private ampersands = false;
  private ending = false;

  constructor(
    handler: XmlHandler,
    private readonly report: ReportProblem,
    private readonly limits: XmlLimits,
  ) {
    const { parser, open, openedAt } = this;
    parser.on('opentag', ({ name, attributes }) => {
      this.checkLength();
      if (open.push(name) > limits.depth) {
        throw this.failure(
          'too-deep',
          `elements are nested more than ${limits.depth} deep`,
          'Flatten them, or raise limits.depth',
        );
      }
      openedAt[open.length] = parser.line;
      if (this.ampersands)
        for (const key in attributes) attributes[key] = this.resolve(attributes[key] as string);
      handler.open(name, attributes, parser.line);
    });
    parser.on('closetag', () => {
      this.checkLength();
      this.lastClosed = open.pop() as string;
      handler.close();
    });
    parser.on('text', (text) => handler.text(this.ampersands ? this.resolve(text) : text));
    parser.on('cdata', (text) => handler.text(text.replaceAll(AMPERSAND, '&')));
    parser.on('doctype', (text) => {
      if (!/<!ENTITY/i.test(text)) return;
      throw this.failure(
        'entity-declaration',
        'the DOCTYPE declares entities, which are refused',
        'Write the text in place of each entity',
      );
    });
    parser.on('error', ({ message }) => this.complain(message.replace(/^\d+:\d+: /, '')));
  }

  get line(): number {
    return this.parser.line;
  }

  write(text: string): void {
    if (text.includes('\0')) {
      const at = (this.tail + text).indexOf(DAMAGE);
      if (at !== -1) {
        this.feed(text.slice(0, Math.max(0, at - this.tail.length)));
        throw this.failure(
          'damaged',
          'the file holds a run of zero bytes, so part of it is lost',
          'Export it again',
        );
      }
    }
    this.tail = (this.tail + text.slice(-DAMAGE.length)).slice(-DAMAGE.length);
    this.feed(text);
  }

  end(): void {
    this.ending = true;
    this.parser.close();
  }

  private feed(text: string): void {
    let from = 0;
    for (const match of text.matchAll(FORBIDDEN)) {
      this.tokenize(text.slice(from, match.index));
      from = match.index + match[0].length;
      if (this.lastControl === this.line) continue;
      this.lastControl = this.line;
      this.repair('control-character', this.line, 'a control character is not allowed in XML; removed');
    }
    this.tokenize(text.slice(from));
  }

  private tokenize(text: string): void {
    this.ampersands ||= text.includes('&');
    this.parser.write(this.ampersands ? text.replaceAll('&', AMPERSAND) : text);
    this.written += text.length;
    if (this.written - this.lastToken > this.limits.valueBytes + 1024) throw this.tooLong();
  }

  /** Bounds the text between two tags. The allowance is for the tag itself. */
  private checkLength(): void {
    const { position } = this.parser;
    if (position - this.lastToken > this.limits.valueBytes + 1024) throw this.tooLong();
    this.lastToken = position;
  }

  private tooLong(): BadMessage {
    return new TooLarge(
      'a value',
      this.limits.valueBytes,
      'valueBytes',
      this.openedAt[this.open.length] ?? 1,
    );
  }

  private resolve(text: string): string {
    if (!text.includes(AMPERSAND)) return text;
    let line = this.line - countLines(text);
    let counted = 0;
    return text.replace(REFERENCE, (_, name: string | undefined, at: number) => {
      const reference = name === undefined ? '&' : `&${name};`;
      const character = decodeHTMLStrict(reference);
      if (name && PREDEFINED.has(name)) return character;
      line += countLines(text.slice(counted, at));
      counted = at;
      const allowed = character.replace(FORBIDDEN, '');
      if (character === reference)
        this.repair('bare-ampersand', line, 'a bare "&" was read as text', 'Write it as &amp;');
      else if (allowed === '' || /^#x?0+$/i.test(name ?? '')) {
        this.repair('control-character', line, 'a control character is not allowed in XML; removed');
        return '';
      } else if (name?.[0] !== '#')
        this.repair('html-entity', line, `HTML entity ${reference} was read as ${quote(character)}`);
      return character;
    });
  }

  private complain(message: string): void {
    const tolerated = TOLERATED.find(([pattern]) => pattern.test(message));
    if (tolerated) {
      if (tolerated[1]) this.repair('not-well-formed', this.line, tolerated[1]);
      return;
    }
    const depth = this.open.length;
    if (this.ending) {
      const inside =
        depth > 0 ? `inside <${this.open.at(-1)}> of line ${this.openedAt[depth]}` : 'inside a tag';
      throw this.failure(
        'truncated',
        `the input is truncated: it ends ${inside}`,
        'Send the whole file again',
      );
    }
    const cause = message.startsWith('unexpected close tag')
      ? `<${this.lastClosed}> of line ${this.openedAt[depth + 1]} is not closed`
      : message.replace(/\.$/, '').slice(0, 200);
    throw this.failure(
      'malformed-xml',
      `the XML is not well-formed: ${cause}`,
      'Mend the markup; write "<" in text as &lt;',
    );
  }

  private repair(code: string, line: number, cause: string, remedy?: string): void {
    this.report({ severity: 'warning', code, line, cause, remedy });
  }

  private failure(code: string, cause: string, remedy: string): BadMessage {
    return new BadMessage({ code, line: this.line, cause, remedy });
  }
}
