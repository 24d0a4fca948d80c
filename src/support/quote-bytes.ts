/**
 * A guest's bytes, one for each character, in quotes. Bytes that are not UTF-8, and characters that a terminal would
 * act on, are written as escapes.
 */
export function quoteBytes(latin1: string): string {
  const bytes = Buffer.from(latin1, "latin1");
  const text = bytes.toString();
  const isText = Buffer.from(text).equals(bytes);
  return JSON.stringify(isText ? text : latin1).replace(
    isText ? /[\p{C}\ufffd]/gu : /[^ -~]/g,
    (character) => {
      const code = (character.codePointAt(0) ?? 0).toString(16);
      return isText ? `\\u{${code}}` : `\\x${code}`;
    },
  );
}
