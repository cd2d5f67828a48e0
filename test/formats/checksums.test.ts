import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { convert, zip } from '../support/convert.js';
import { ims, member, range } from '../support/ims.js';

const FEED = ims(range(5000).map((n) => member('S1', n)));
const flipped = (bytes, at) => Buffer.from(bytes).fill(bytes[at] ^ 1, at, at + 1);

test.each([
  [FEED.replace('</member>', '<<'), /not well-formed/],
  [`<?xml version="1.0" encoding="x?"?>${FEED}`, /encoding "x\?" is not known/],
])(
  'nonsense in a packed file is put down to damage only if its checksum is wrong: %#',
  async (text, cause) => {
    const [gzipped, zipped] = [gzipSync(text), await zip({ 'a.xml': text })];
    await expect(convert([gzipped])).rejects.toThrow(cause);
    await expect(convert([zipped])).rejects.toThrow(cause);
    await expect(convert([flipped(gzipped, gzipped.length - 8)])).rejects.toThrow(
      /feed: the gzip data is damaged/,
    );
    const checksum = zipped.lastIndexOf('PK\x01\x02') + 16;
    await expect(convert([flipped(zipped, checksum)])).rejects.toThrow(/a.xml: the zip archive is damaged/);
  },
);

test('a damaged gzip is not called an unknown format', async () => {
  const gzipped = gzipSync(`#${FEED}`);
  await expect(convert([gzipped])).rejects.toThrow(/no known format/);
  await expect(convert([flipped(gzipped, gzipped.length - 8)])).rejects.toThrow(/the gzip data is damaged/);
});
