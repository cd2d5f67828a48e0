import type { ExtensionContent, ExtensionElement } from '../../model/fields.js';

/** These mean a secret wherever they stand, even in a label of many words. */
const SURE_PART =
  /passw|passphrase|passcode|apikey|socialsecurity|national(id|insurance)|f(ø|o|oe)dselsn|personnummer/;
const SECRET_PART = /secret(?!ar)|credentials?(hash|value)?$|^(user|login)(pin|pwd?|pass)$/;
const SECRET_WORD = /^(nino?|ssn|pin|pwd?|token|(noredu)?personnin|fnr)$/;
/** Attributes and child elements that say what their siblings' value is. */
const LABEL = /^(\w+:)?(\w*(name|type)|key|id)$/i;
const LABEL_ELEMENT = /^(\w+:)?((field|param|prop|attr)\w*?)?(name|type|key)$/i;

/** Whether a field or an id type of this name holds a password or a national identity number. */
export function isSecretName(name: string, isLabel = false): boolean {
  const words = name
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .split(/[^\p{L}]+/u);
  if (SURE_PART.test(words.join(''))) return true;
  // A long label may be a title, such as "The Secret Life of Plants".
  if (isLabel && /\s.*\s/.test(name)) return false;
  return (
    SECRET_PART.test(words.join('')) ||
    words.at(-1) === 'pass' ||
    words.some((word) => SECRET_WORD.test(word))
  );
}

function labelsSecret(item: ExtensionContent[number] | undefined): boolean {
  if (typeof item !== 'object' || !LABEL_ELEMENT.test(item.name)) return false;
  return (item.content ?? []).some((part) => typeof part === 'string' && isSecretName(part, true));
}

function isSecretElement({ name, attributes = {}, content = [] }: ExtensionElement): boolean {
  const isLabelled = Object.entries(attributes).some(
    ([key, value]) => LABEL.test(key) && isSecretName(value, true),
  );
  return isSecretName(name) || isLabelled || content.some(labelsSecret);
}

export function withoutSecrets(content: ExtensionContent): ExtensionContent {
  return content.flatMap((item, n): ExtensionContent => {
    if (labelsSecret(item) || labelsSecret(content[n - 1])) return [];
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
