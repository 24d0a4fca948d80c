export const EXIT_INTERRUPTED = 130;

/** One Ctrl-C reaches a command under `npm run` twice: from the terminal, and from npm. */
const ECHO_MS = 1_000;

/** Windows sends its two at Ctrl-Break, and when the console is closed. */
const REQUESTS = ["SIGINT", "SIGTERM", ...(process.platform === "win32" ? ["SIGBREAK", "SIGHUP"] : [])];

/** Aborts at Ctrl-C or SIGTERM, so that the work can be saved. Asked again, the process exits at once. */
export function interruptSignal(): AbortSignal {
  const controller = new AbortController();
  let firstAsked = Infinity;
  for (const name of REQUESTS)
    process.on(name, () => {
      if (performance.now() - firstAsked > ECHO_MS) process.exit(EXIT_INTERRUPTED);
      firstAsked = Math.min(firstAsked, performance.now());
      controller.abort();
    });
  return controller.signal;
}
