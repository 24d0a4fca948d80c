// How a long job says that it is getting somewhere. Nothing in Theseus listens, so these compile to no code.

/** @inline */
export function expectProgress(): void {
  // From here on, the job's tasks call `noteProgress` now and then.
}

/** @inline */
export function noteProgress(): void {
  // One more step of the job is done.
}

/** @inline */
export function excuseSilence(): void {
  // What runs next has promised nothing, and may be silent for as long as it likes.
}

/** @inline */
export function stopExpectingProgress(): void {
  // The job is over.
}
