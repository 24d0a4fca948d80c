import { FrameDescription } from "./frame_description";
import { FrameRules, REGISTERS } from "./frame_rules";

/** How far the unwinding of one task has come. */
export class Unwinding {
  /** The registers of the next frame to unwind. */
  readonly next: FixedArray<u64, typeof REGISTERS> = fixedArray<u64, typeof REGISTERS>();
  /** Those of the frame that is being unwound. */
  readonly current: FixedArray<u64, typeof REGISTERS> = fixedArray<u64, typeof REGISTERS>();
  /** The next frame's address is not a return address. */
  nextWasInterrupted: boolean = false;
  currentWasInterrupted: boolean = false;
  readonly description: Inline<FrameDescription> = new FrameDescription();
  readonly rules: Inline<FrameRules> = new FrameRules();
}
