import type { ExtensionContent, ExtensionElement } from '../../model/fields.js';

const SECRET_PART =
  /passw|passphrase|credential|secret|socialsecurity|nationalid|f(ø|o|oe)dselsn|personnummer/;
const SECRET_WORDS = new Set([
  'nin',
  'ssn',
  'pin',
  'pwd',
  'pass',
  'token',
  'personnin',
  'noredupersonnin',
  'fnr',
]);
/** Attributes and child elements that say what their siblings' value is. */
const LABEL = /^(\w+:)?(\w*(name|type)|key|id)$/i;

/** Whether a field or an id type of this name holds a password or a national identity number. */
export function isSecretName(name: string): boolean {
  const words = name
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .split(/[^\p{L}]+/u);
  return SECRET_PART.test(words.join('')) || words.some((word) => SECRET_WORDS.has(word));
}

function isSecretElement({ name, attributes = {}, content = [] }: ExtensionElement): boolean {
  const labels = Object.entries(attributes)
    .filter(([key]) => LABEL.test(key))
    .map(([, value]) => value);
  for (const child of content) {
    if (typeof child === 'string' || !/^(\w+:)?(name|type|key)$/i.test(child.name)) continue;
    labels.push(...(child.content ?? []).filter((part) => typeof part === 'string'));
  }
  return isSecretName(name) || labels.some((label) => !/\s.*\s/.test(label) && isSecretName(label));
}

export function withoutSecrets(content: ExtensionContent): ExtensionContent {
  return content.flatMap((item): ExtensionContent => {
    if (typeof item === 'string') return /^\{(md5|s?sha\d*|crypt)\}/i.test(item) ? [] : [item];
    if (isSecretElement(item)) return [];
    const element: ExtensionElement = { name: item.name };
    const attributes = Object.entries(item.attributes ?? {}).filter(([key]) => !isSecretName(key));
    const inner = withoutSecrets(item.content ?? []);
    if (attributes.length > 0) element.attributes = Object.fromEntries(attributes);
    if (inner.length > 0) element.content = inner;
    return [element];
  });
}
