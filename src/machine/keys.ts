// Text as the scan codes, in set 1, that type it on a US keyboard.
import { InputError } from "../support/errors.js";

const [CONTROL, SHIFT, KEY_UP] = [0x1d, 0x2a, 0x80];
/** By scan code. A NUL stands for a key that types nothing. */
const PLAIN = "\0\x1b1234567890-=\b\tqwertyuiop[]\n\0asdfghjkl;'`\0\\zxcvbnm,./\0\0\0 ";
const SHIFTED = '\0\0!@#$%^&*()_+\0\0QWERTYUIOP{}\0\0ASDFGHJKL:"~\0|ZXCVBNM<>?';

const press = (key: number, ...held: number[]): number[] => [key, ...held, key | KEY_UP];

function keysFor(character: string): number[] {
  const [plain, shifted] = [PLAIN, SHIFTED].map((row) => (character === "\0" ? -1 : row.indexOf(character)));
  if (plain >= 0) return press(plain);
  if (shifted >= 0) return press(SHIFT, ...press(shifted));
  if (character === "\r") return keysFor("\n");
  if (character >= "\x01" && character <= "\x1a")
    return press(CONTROL, ...keysFor(String.fromCharCode(character.charCodeAt(0) + 0x60)));
  throw new InputError(`No key of a US keyboard types ${JSON.stringify(character)}.`);
}

/** Printable ASCII, Enter, Tab, Backspace, Escape, and Control with a letter. */
export function scanCodesOf(text: string): Uint8Array {
  return Uint8Array.from([...text].flatMap(keysFor));
}
