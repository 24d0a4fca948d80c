import type { DecodedInstruction } from "./api.js";
import { Core } from "./core-instance.js";
import { INSTRUCTION_TABLE } from "./instructions/table.js";
import { DecodeStatus, Operation } from "./core-contract/encoding.js";

const MAX_LENGTH = 15;
const STATUS_NAMES = ["valid", "invalid", "too-long", "truncated"] as const;

let decoder: { core: Core; input: Uint8Array } | undefined;

function startDecoder(): { core: Core; input: Uint8Array } {
  const never = (): never => {
    throw new Error("Decoding reached a device.");
  };
  const core = new Core(0, {
    readDevice: never,
    writeDevice: never,
    runDeviceEvents: never,
    inputByte: never,
    serveInterrupt: never,
    deliverTrace: never,
  });
  return { core, input: core.view(Uint8Array, "DECODER_INPUT", MAX_LENGTH) };
}

/** Decodes the instruction that `bytes` start with, with the machine's own decoder. */
export function decodeInstruction(bytes: Uint8Array, bits: 16 | 32 | 64 = 64): DecodedInstruction {
  decoder ??= startDecoder();
  const count = Math.min(bytes.length, MAX_LENGTH);
  decoder.input.set(bytes.subarray(0, count));
  const packed = decoder.core.call.decodeInput(count, bits / 8);
  const [status, length] = [packed & 0xff, (packed >> 8) & 0xff];
  if (status !== DecodeStatus.Valid) return { status: STATUS_NAMES[status], length, mnemonic: "" };
  const { mnemonic, operation } = INSTRUCTION_TABLE[packed >> 16];
  return operation === Operation.Undefined
    ? { status: "invalid", length, mnemonic: "" }
    : { status: "valid", length, mnemonic };
}
