/** One part of the build. Each file in steps/ exports one as `step`; they run in order of file name. */
export interface BuildStep {
  /** Files and folders, relative to the package. The step is skipped while their contents stay the same. */
  readonly inputs: readonly string[];
  /** Only a package that is about to be installed or packed needs this step. */
  readonly packageOnly?: boolean;
  /** A folder that is removed once the inputs have changed, even if the step is not chosen. */
  readonly discards?: string;
  run(): Promise<void> | void;
}
