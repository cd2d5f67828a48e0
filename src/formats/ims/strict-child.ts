/** The only file that touches libxmljs2. `strict.ts` runs it as a child process. */
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import type { CheckerReply } from './strict.js';

interface Document {
  validate(schema: Document): boolean;
  validationErrors: { line: number | null; message: string }[];
}
interface Libxml {
  parseXml(xml: string, options: { nonet: true; baseUrl?: string; big_lines?: true }): Document;
}

function reply(message: CheckerReply): void {
  process.send?.(message);
}

try {
  const libxml = createRequire(import.meta.url)('libxmljs2') as Libxml;
  const path = process.argv[2] as string;
  const schema = libxml.parseXml(readFileSync(path, 'utf8'), { nonet: true, baseUrl: path });
  process.on('message', (xml: string) => {
    const document = libxml.parseXml(xml, { nonet: true, big_lines: true });
    document.validate(schema);
    reply({ errors: document.validationErrors.map(({ line, message }) => ({ line: line ?? 1, message })) });
  });
  reply({ errors: [] });
} catch (error) {
  reply({ unavailable: (error as Error).message.split('\n')[0] as string });
}
