// `run FILE`: a campaign's kernel, once and without faults.
import { located } from "../campaign/open.js";
import { designOf } from "../campaign/request.js";
import { isSeenFromOutside } from "../results/settings.js";
import { formatCount } from "../support/count.js";
import { InputError } from "../support/errors.js";
import { prepareKernel } from "../systems/custom/prepare.js";
import { type DesignFlags, designRequestOf } from "./design-flags.js";

const NEWLINE = 0x0a;

export async function rehearse(flags: DesignFlags): Promise<void> {
  const design = await designOf(designRequestOf(flags));
  if (design.settings.kernel === undefined)
    throw new InputError(`${flags.file} names no "kernel". Leave the file out to run Theseus.`);
  if (!isSeenFromOutside(design.settings))
    throw new InputError(
      `${flags.file} is about ${design.settings.system}. To boot its kernel, give --kernel without the file.`,
    );
  const line: number[] = [];
  const flush = (): void => void process.stdout.write(Uint8Array.from(line.splice(0)));
  const running = Promise.resolve().then(() =>
    prepareKernel(design.settings, design.kernelFiles, (byte) => {
      line.push(byte);
      if (byte === NEWLINE) flush();
    }),
  );
  const { checkpoint, script, rehearsal } = await located(design, running).finally(() => {
    if (line.length > 0) line.push(NEWLINE);
    flush();
  });
  process.stderr.write(
    `Start:  ${script.start?.text ?? "the first instruction"}, after ${formatCount(checkpoint.instructions)} instructions\n` +
      `End:    ${rehearsal.end}, ${formatCount(rehearsal.instructions)} instructions later\n` +
      `Result: ${formatCount(rehearsal.resultBytes)} bytes\n`,
  );
}
